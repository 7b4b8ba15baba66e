import { BATCH_BYTES } from "../protocol/limits.ts";
import type { Batch } from "../sdk/producer.ts";
import type { FileTable } from "./file_table.ts";
import type { StateLog } from "./state_log.ts";

const encoder = new TextEncoder();

/**
 * Gathers records into batches, and stores the table's changes with each batch before it is sent.
 *
 * Whoever adds records must bring the table up to date with them right afterwards, before adding more. The table and
 * the gathered records then agree at every commit, which is all that "exactly once" rests on.
 */
export class Outbox {
  #pieces: Uint8Array[] = [];
  #bytes = 0;

  constructor(
    readonly stream: string,
    readonly table: FileTable,
    readonly state: StateLog,
    readonly send: (batch: Batch) => void,
  ) {}

  get isEmpty(): boolean {
    return this.#bytes === 0;
  }

  /** The lines stay together in one batch. */
  add(lines: string[]): void {
    if (lines.length === 0) return;

    const piece = encoder.encode(lines.join("\n") + "\n");
    if (!this.isEmpty && this.#bytes + piece.length > BATCH_BYTES) this.commit();
    this.#pieces.push(piece);
    this.#bytes += piece.length;
  }

  /** Changes that have no records go under the number of the batch before them, and share its fate. */
  commit(): void {
    const seq = this.state.seq + (this.isEmpty ? 0 : 1);
    this.state.append({ seq, ...this.table.takeChanges() });
    if (!this.isEmpty) this.send({ seq, stream: this.stream, payload: this.#takePayload() });
  }

  #takePayload(): Uint8Array {
    const payload = new Uint8Array(this.#bytes);
    let offset = 0;
    for (const piece of this.#pieces) {
      payload.set(piece, offset);
      offset += piece.length;
    }
    this.#pieces = [];
    this.#bytes = 0;
    return payload;
  }
}
