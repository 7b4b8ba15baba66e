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
  #lines: Generator<Uint8Array>;

  constructor(range: Range) {
    this.#range = range;
    this.#lines = framefuls(range.chunks);
  }

  *[Symbol.iterator](): Generator<RangeFrame> {
    const { stream, file, start, end } = this.#range;
    for (let index = 0, offset = start; offset < end; index++) {
      if (index === this.#frames.length) {
        const lines: Uint8Array = this.#lines.next().value;
        this.#frames.push(new RangeFrame(stream, { file, offset }, { lines, end: offset + lines.length }));
      }
      offset = this.#frames[index].next.offset;
      yield this.#frames[index];
    }
  }
}

/** Chunks of whole lines, a frame's worth at a time. A range can be 100 MB, of which viewers take only the start. */
function* framefuls(chunks: readonly Uint8Array[]): Generator<Uint8Array> {
  const pieces: Uint8Array[] = [];
  let room = RANGE_BYTES;
  const take = () => pieces.length === 1 ? pieces.pop()! : Buffer.concat(pieces.splice(0));

  for (let rest of chunks) {
    while (rest.length > room) {
      const length = wholeLinesWithin(rest, room) || (pieces.length > 0 ? 0 : rest.indexOf(LINE_FEED) + 1);
      if (length > 0) pieces.push(rest.subarray(0, length));
      yield take();
      [rest, room] = [rest.subarray(length), RANGE_BYTES];
    }
    if (rest.length > 0) pieces.push(rest);
    room -= rest.length;
  }
  if (pieces.length > 0) yield take();
}
