import type { Cursor, From, LiveHeader } from "../../client/protocol/frames.ts";
import { RANGE_BYTES, VIEWER_QUEUE_BYTES } from "../../client/protocol/limits.ts";
import { matchesStream } from "../../client/protocol/stream_name.ts";
import { HubError } from "../hub_error.ts";
import type { Pool } from "../overload/pool.ts";
import type { Peer } from "../peer.ts";
import { type Catalog, compareCursors } from "../store/catalog.ts";
import { bytesBetween } from "./lag.ts";
import type { LineFilter } from "./line_filter.ts";
import { RangeFrame } from "./range_frame.ts";
import { readStep } from "./read_step.ts";
import type { SharedFrames } from "./shared_frames.ts";
import { badCursor, oldestCursor, startCursor } from "./start_cursor.ts";

export interface Subscription {
  streams: string[];
  from: From;
  window?: number;
  filter?: LineFilter;
  /** Whether its token allows a stream. */
  reaches(stream: string): boolean;
}

export interface ViewerParts {
  catalog: Catalog;
  /** For frames that wait to be taken. */
  pool: Pool;
  /** How long a viewer that is behind may take nothing. */
  stallMs: number;
}

/**
 * One subscription: a cursor for each stream, and no queue. A stream is either at its head, where new ranges are sent
 * from memory, or in `behind`, where the files are read as fast as the viewer takes them. With a
 * filter it always reads the files.
 */
export class Viewer {
  #catalog: Catalog;
  #peer: Peer<LiveHeader>;
  #pool: Pool;
  #stallMs: number;
  #reaches: (stream: string) => boolean;
  #closed = new AbortController();
  #names: Set<string>;
  #patterns: string[];
  #window: number;
  #filter: LineFilter | undefined;

  #cursors = new Map<string, Cursor>();
  #behind = new Set<string>();
  /** Where a run of lines that the filter left out began. The next range starts there, so that ranges adjoin. */
  #skippedFrom = new Map<string, Cursor>();
  #state: "starting" | "idle" | "reading" | "closed" = "starting";
  #unconsumed = 0;
  /** The length of a line that waits for room in the window. */
  #nextLine = 1;
  #stallTimer: ReturnType<typeof setTimeout> | undefined;

  constructor(
    { catalog, pool, stallMs }: ViewerParts,
    peer: Peer<LiveHeader>,
    { streams, window, filter, reaches }: Subscription,
  ) {
    this.#pool = pool;
    this.#reaches = reaches;
    this.#catalog = catalog;
    this.#peer = peer;
    this.#stallMs = stallMs;
    this.#names = new Set(streams);
    this.#patterns = [...this.#names].filter((name) => name.includes("*"));
    this.#window = window ?? Infinity;
    this.#filter = filter;
  }

  get isBehind(): boolean {
    return this.#behind.size > 0;
  }

  /** Bytes of the files that it has not been sent, and those that it has been sent and has not taken. */
  async lag(): Promise<number> {
    let bytes = this.#peer.queuedBytes;
    for (const stream of [...this.#behind]) {
      bytes += await bytesBetween(this.#catalog, stream, this.#cursors.get(stream));
    }
    return bytes;
  }

  wants(stream: string): boolean {
    const isNamed = this.#names.has(stream) || this.#patterns.some((pattern) => matchesStream(pattern, stream));
    return isNamed && this.#reaches(stream);
  }

  /** Call it in the same turn in which the viewer begins to be offered ranges, so that none falls between. */
  async start(from: From, missing: () => number[] = () => []): Promise<void> {
    const heads = new Map([...this.#catalog.heads].filter(([stream]) => this.wants(stream)));
    if (typeof from === "object" && "cursors" in from) {
      const stray = Object.keys(from.cursors).find((stream) => this.wants(stream) && !heads.has(stream));
      if (stray) throw badCursor(stray, from.cursors[stray], "the hub has no such stream");
    }

    for (const [stream, head] of heads) {
      this.#moveTo(stream, await startCursor(this.#catalog, stream, head, from, this.#filter));
      if (this.#state === "closed") return;
    }
    const missingShards = missing();
    const cursors = Object.fromEntries(this.#cursors);
    this.#peer.send({ type: "subscribed", cursors, ...(missingShards.length > 0 && { missingShards }) });
    this.#state = "idle";
    this.#catchUp();
  }

  /** A stream has grown, by exactly `frames` if they are given. */
  offer(stream: string, frames: SharedFrames | undefined): void {
    const isAtHead = this.#state !== "starting" && !this.#behind.has(stream);
    if (frames && isAtHead && !this.#filter && this.#sendAll(stream, frames)) return;
    this.#behind.add(stream);
    this.#catchUp();
  }

  consumed(bytes: number): void {
    this.#unconsumed = Math.max(0, this.#unconsumed - bytes);
    this.#catchUp();
  }

  close(): void {
    this.#state = "closed";
    this.#closed.abort();
    this.#filter?.close();
    clearTimeout(this.#stallTimer);
  }

  #sendAll(stream: string, frames: SharedFrames): boolean {
    if (!this.#hasRoom() || (this.#pool.isFull && this.#peer.queuedBytes > 0)) return false;
    for (const frame of frames) {
      if (!this.#hasRoom() || frame.length > this.#window - this.#unconsumed) return false;
      this.#send(stream, frame);
    }
    return true;
  }

  #send(stream: string, frame: RangeFrame): void {
    this.#cursors.set(stream, frame.next);
    this.#unconsumed += frame.length;
    frame.sendTo(this.#peer, this.#pool, this.#catchUp);
  }

  /**
   * A line of more than half the window may overrun it. A viewer that reports at half a window, as most do, would
   * otherwise wait for that line while the hub waited for its report.
   */
  #hasRoom(): boolean {
    const needed = Math.min(this.#nextLine, this.#window / 2);
    return this.#peer.queuedBytes < VIEWER_QUEUE_BYTES && this.#window - this.#unconsumed >= needed;
  }

  #moveTo(stream: string, cursor: Cursor): void {
    this.#cursors.set(stream, cursor);
    // Back to the end of the set, so that streams take turns.
    this.#behind.delete(stream);
    if (compareCursors(cursor, this.#catalog.heads.get(stream)!) < 0) this.#behind.add(stream);
  }

  #catchUp = (): void => {
    if (this.#state !== "idle" || this.#behind.size === 0) return;
    if (this.#hasRoom()) {
      clearTimeout(this.#stallTimer);
      this.#stallTimer = undefined;
      this.#readFiles().catch((error) => this.#peer.fail(error));
    } else {
      this.#stallTimer ??= setTimeout(() => this.#peer.fail(stalled(this.#stallMs)), this.#stallMs);
    }
  };

  async #readFiles(): Promise<void> {
    this.#state = "reading";
    while (this.#state === "reading" && this.#behind.size > 0 && this.#hasRoom()) {
      const [stream] = this.#behind;
      await this.#readOnce(stream);
    }
    if (this.#state === "reading") this.#state = "idle";
    this.#catchUp();
  }

  async #readOnce(stream: string): Promise<void> {
    using _room = await this.#pool.take(RANGE_BYTES, this.#closed.signal);
    const cursor = this.#cursors.get(stream) ?? await oldestCursor(this.#catalog, stream);
    const limit = Math.max(1, Math.min(RANGE_BYTES, this.#window - this.#unconsumed));
    const step = await readStep(this.#catalog, stream, cursor, limit, this.#filter);

    if ("to" in step) {
      if (step.gap) this.#peer.send({ type: "gap", stream, from: cursor, to: step.to });
      this.#skippedFrom.delete(stream);
      return this.#moveTo(stream, step.to);
    }
    if (step.lines.length === 0) {
      this.#skippedFrom.getOrInsert(stream, cursor);
      return this.#moveTo(stream, { file: cursor.file, offset: step.end });
    }

    this.#nextLine = step.lines.length;
    if (!this.#hasRoom()) return;
    this.#nextLine = 1;
    const frame = new RangeFrame(stream, this.#skippedFrom.get(stream) ?? cursor, step);
    this.#skippedFrom.delete(stream);
    this.#send(stream, frame);
    this.#moveTo(stream, frame.next);
  }
}

function stalled(ms: number): HubError {
  return new HubError(
    "stalled",
    `This viewer has taken nothing for ${ms / 1000}s (--peer-timeout). Subscribe again from its cursors.`,
  );
}
