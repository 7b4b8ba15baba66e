import { BATCH_BYTES } from "../protocol/limits_sdk.ts";
import type { Batch } from "./ingest_link.ts";
import { randomId } from "./random_id.ts";
import { NO_FIELDS, recordLine } from "./record_line.ts";
import type { Records, Segment } from "./segment.ts";
import type { Spool } from "./spool/spool.ts";

// A full backlog gives up this fraction of itself at a time, at most.
const PIECES = 16;

const encoder = new TextEncoder();

/** The record that stands for records given up. */
export function gapLine(dropped: number, holder: "buffer" | "spool"): string {
  const msg = `${dropped} ${dropped === 1 ? "record was" : "records were"} dropped from the sender's ${holder}`;
  return recordLine("warn", msg, NO_FIELDS, { _kind: "gap", dropped });
}

/**
 * The records that wait for the hub, in a spool if there is one that works, else in memory. When full it drops the oldest.
 *
 * Records are numbered, and a batch's `seq` is the number of its last record. So the hub's `acked` says which record
 * comes next, however an earlier process cut its batches, and a hole in the numbers is exactly what was dropped.
 */
export class Backlog {
  /** Lines are best appended in pieces of about this size. */
  readonly pieceBytes: number;
  readonly #id = randomId();
  readonly #stream: string;
  readonly #bufferSize: number;
  readonly #spool?: Spool;
  readonly #memory: Segment[] = [];
  #memoryBytes = 0;
  #last: number;
  #taken: number;
  #acked: number;
  /** The newest record that is not in the spool. */
  #lastInMemory = 0;

  constructor(stream: string, bufferSize: number, spool?: Spool) {
    this.#stream = stream;
    this.#bufferSize = bufferSize;
    this.#spool = spool;
    this.#taken = this.#acked = spool?.acked ?? 0;
    this.#last = Math.max(this.#acked, spool?.segments.at(-1)?.last ?? 0);
    this.pieceBytes = Math.min(BATCH_BYTES, (spool?.maxSize ?? bufferSize) / PIECES);
  }

  /** The number of the newest record. */
  get last(): number {
    return this.#last;
  }

  /** The number up to which the hub has every record, or a `gap` record in its place. */
  get acked(): number {
    return this.#acked;
  }

  /** Whether every record that the hub lacks would outlive this process. */
  get isSpooled(): boolean {
    return this.#spool !== undefined && this.#lastInMemory <= this.#acked;
  }

  get isHalfFull(): boolean {
    return this.#memoryBytes > this.#bufferSize / 2 || (this.#spool !== undefined && this.#spool.isHalfFull);
  }

  /** The id under which the next batch must go. A spool's older records keep the id of the process that wrote them. */
  get producer(): string {
    return this.#next()?.producer ?? this.#id;
  }

  /** Takes `count` whole lines. */
  append(lines: string, count: number): void {
    const records: Records = { payload: encoder.encode(lines), last: this.#last + count };
    const origin = { producer: this.#id, stream: this.#stream, first: this.#last + 1 };
    this.#last = records.last;
    if (this.#spool?.append(origin, records)) return;

    this.#lastInMemory = records.last;
    this.#memory.push({ ...origin, last: records.last, size: records.payload.length, read: () => records });
    this.#memoryBytes += records.payload.length;
    while (this.#memoryBytes > this.#bufferSize && this.#memory.length > 1) this.#shiftMemory();
  }

  /** The next batch of `producer`, if there is one. Unless `eager`, it lets a small one at the spool's end grow. */
  take(eager: boolean): Batch | undefined {
    if (this.#taken >= this.#last) return undefined;

    const segment = this.#next();
    if (!segment || segment.first > this.#taken + 1) {
      return this.#takeGap(segment ? segment.first - 1 : this.#last, segment);
    }
    if (!eager && this.#spool?.isNearlyRead(segment, this.pieceBytes / 2)) return undefined;

    const records = segment.read(this.#taken);
    if (!records) return this.#takeGap(segment.last, segment);

    if (segment === this.#memory[0]) this.#shiftMemory();
    this.#taken = records.last;
    return { seq: records.last, stream: segment.stream, payload: records.payload };
  }

  /** The hub has stored the batches of `producer` up to `seq`. */
  acknowledge(producer: string, seq: number): void {
    if (seq > this.#taken) {
      // An earlier process sent these. After a power cut the hub may have more of its records than the spool has, and
      // those numbers now belong to a later process.
      const last = this.#spool?.segments.findLast((segment) => segment.producer === producer)?.last ?? 0;
      this.#taken = seq = Math.max(this.#taken, Math.min(seq, last));
    }
    if (seq <= this.#acked) return;
    this.#acked = seq;
    this.#spool?.acknowledge(seq);
  }

  #next(): Segment | undefined {
    const spooled = this.#spool?.segments.find((segment) => segment.last > this.#taken);
    const [buffered] = this.#memory;
    return spooled && (!buffered || spooled.first < buffered.first) ? spooled : buffered;
  }

  #takeGap(last: number, neighbour?: Segment): Batch {
    const line = gapLine(last - this.#taken, this.#spool ? "spool" : "buffer");
    this.#taken = last;
    return { seq: last, stream: neighbour?.stream ?? this.#stream, payload: encoder.encode(line) };
  }

  #shiftMemory(): void {
    this.#memoryBytes -= this.#memory.shift()!.size;
  }
}
