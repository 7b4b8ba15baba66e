import { Buffer } from "node:buffer";
import { RANGE_BYTES } from "../../client/protocol/limits.ts";
import { LINE_FEED } from "../../client/protocol/record.ts";
import type { Range } from "../store/placement.ts";
import { wholeLinesWithin } from "../store/whole_lines.ts";
import { RangeFrame } from "./range_frame.ts";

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
          new RangeFrame(stream, { file, offset }, { lines: rest.subarray(0, length), end: offset + length }),
        );
      }
      offset = this.#frames[index].next.offset;
      yield this.#frames[index];
    }
  }
}
