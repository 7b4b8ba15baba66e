import { FORWARD_ROUND_BATCHES, INGEST_WINDOW_BYTES } from "../../client/protocol/limits.ts";
import { messageOf } from "../../client/protocol/user_error.ts";
import { compareCursors } from "../store/catalog.ts";
import type { HeldStreams } from "./held_streams.ts";
import type { Progress } from "./progress.ts";
import { batchAgain, nextBatch, type Source, type StretchBatch } from "./stretches.ts";
import type { Uplink } from "./uplink.ts";

/**
 * A round is one window of batches: read, recorded in the state file, sent, and settled before the next is read. So a
 * `seq` means the same lines whenever it is sent, and one round is all that is ever in memory.
 */
export class Rounds {
  readonly tally = { sentBytes: 0, gaps: 0 };
  readonly #progress: Progress;
  readonly #held: HeldStreams;
  #seq = 0;

  constructor(progress: Progress, held: HeldStreams) {
    this.#progress = progress;
    this.#held = held;
  }

  /** Finishes the pending round, or else makes a new one. Resolves with the bytes that it covered, if there was one. */
  async run(source: Source, uplink: Uplink): Promise<number | undefined> {
    const batches = this.#progress.pending.length > 0 ? await this.#again(source, uplink) : await this.#plan(source);
    if (batches.length === 0) return undefined;

    await this.#progress.save();
    await this.#deliver(batches, uplink);
    return batches.reduce((sum, batch) => sum + weightOf(batch), 0);
  }

  async #again(source: Source, uplink: Uplink): Promise<StretchBatch[]> {
    this.#progress.settle(uplink.acked);
    const batches: StretchBatch[] = [];
    for (const stretch of this.#progress.pending) {
      try {
        batches.push(await batchAgain(source, stretch));
      } catch (error) {
        this.#hold(stretch.stream, messageOf(error));
      }
    }
    const pending = new Set(this.#progress.pending.map(({ seq }) => seq));
    return batches.filter(({ seq }) => pending.has(seq));
  }

  /** Streams take turns of one batch. A held one gets a round of one batch to itself, so that a refusal names it. */
  async #plan(source: Source): Promise<StretchBatch[]> {
    const retried = this.#held.due(this.#progress.behind);
    const streams = retried ? [retried] : [...this.#progress.behind].filter((stream) => !this.#held.has(stream));
    // Up to the heads as they are now, or a stream that never stops growing would fill the round with single lines.
    const { heads } = source.catalog;
    const turns = streams.map((stream) => ({ stream, cursor: this.#progress.cursor(stream), end: heads.get(stream)! }));
    const batches: StretchBatch[] = [];
    let bytes = 0;

    for (const { stream, cursor, end } of turns) {
      if (bytes >= INGEST_WINDOW_BYTES || batches.length === FORWARD_ROUND_BATCHES) break;
      if (!cursor || compareCursors(cursor, end) >= 0) continue;
      try {
        const batch = await nextBatch(source, ++this.#seq, stream, cursor);
        batches.push(batch);
        bytes += weightOf(batch);
        if (!retried || batch.payload.length === 0) turns.push({ stream, cursor: batch.to, end });
      } catch (error) {
        this.#held.hold(stream, messageOf(error));
      }
    }
    if (batches.length > 0) this.#progress.plan(batches.map(({ payload: _, ...stretch }) => stretch));
    return batches;
  }

  /** A refusal does not say which batch it is about. After one, the rest of the round goes a batch at a time. */
  async #deliver(batches: StretchBatch[], uplink: Uplink): Promise<void> {
    let waiting = batches.filter(({ payload }) => payload.length > 0);
    for (let atOnce = Infinity; waiting.length > 0;) {
      const sent = waiting.slice(0, atOnce);
      await uplink.ready();
      const refusal = await uplink.send(sent);
      if (refusal !== undefined) {
        atOnce = 1;
        // Only the next welcome tells for certain what was stored before the refusal.
        await uplink.ready();
      }

      const { acked } = uplink;
      this.#progress.settle(acked);
      for (const batch of waiting) if (batch.seq <= acked) this.#count(batch);
      waiting = waiting.filter(({ seq }) => seq > acked);

      if (refusal !== undefined && sent.length === 1 && sent[0].seq > acked) {
        this.#hold(sent[0].stream, refusal);
        waiting = waiting.filter(({ stream }) => stream !== sent[0].stream);
        // Or, after a crash, the acknowledgement of a later batch would seem to cover the refused one.
        await this.#progress.save();
      }
    }

    for (const { stream } of this.#progress.settle(Infinity)) {
      if (!this.#progress.behind.has(stream)) this.#held.release(stream);
    }
  }

  #hold(stream: string, reason: string): void {
    this.#progress.withdraw(stream);
    this.#held.hold(stream, reason);
  }

  #count({ stream, payload, gap }: StretchBatch): void {
    this.tally.sentBytes += payload.length;
    if (gap) this.tally.gaps++;
    this.#held.release(stream);
  }
}

/** Lines that are left out count too, since they are read. */
function weightOf({ from, to, gap, payload }: StretchBatch): number {
  return Math.max(payload.length, from.file === to.file && !gap ? to.offset - from.offset : 0);
}
