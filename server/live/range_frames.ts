import { Buffer } from "node:buffer";
import { type Cursor, encodeFrame } from "../../client/protocol/frames.ts";
import { RANGE_BYTES } from "../../client/protocol/limits.ts";
import { LINE_FEED } from "../../client/protocol/record.ts";
import type { Range } from "../store/placement.ts";
import { wholeLinesWithin } from "../store/whole_lines.ts";
import type { Lines } from "./read_step.ts";

/** An encoded `range` frame. */
export interface RangeFrame {
  bytes: Uint8Array;
  /** Of its payload. */
  length: number;
  /** The place after it. */
  next: Cursor;
}

export function rangeFrame(stream: string, { file, offset }: Cursor, { lines, end, offsets }: Lines): RangeFrame {
  const bytes = encodeFrame({ type: "range", stream, file, start: offset, end, offsets }, lines);
  return { bytes, length: lines.length, next: { file, offset: end } };
}

/** The frames of a range that was just written. Each is encoded when first asked for, and once for all viewers. */
export class SharedFrames {
  #range: Range;
  #frames: RangeFrame[] = [];
  #lines: Uint8Array | undefined;

  constructor(range: Range) {
    this.#range = range;
  }

  *[Symbol.iterator](): Generator<RangeFrame> {
    const { stream, file, start, end, chunks } = this.#range;
    for (let index = 0, offset = start; offset < end; index++) {
      if (index === this.#frames.length) {
        this.#lines ??= chunks.length === 1 ? chunks[0] : Buffer.concat(chunks);
        const rest = this.#lines.subarray(offset - start);
        const length = wholeLinesWithin(rest, RANGE_BYTES) || rest.indexOf(LINE_FEED) + 1;
        this.#frames.push(
          rangeFrame(stream, { file, offset }, { lines: rest.subarray(0, length), end: offset + length }),
        );
      }
      offset = this.#frames[index].next.offset;
      yield this.#frames[index];
    }
  }
}
