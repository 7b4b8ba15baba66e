import { deepEqual, equal } from "node:assert/strict";
import { Buffer } from "node:buffer";
import * as fc from "fast-check";
import { RANGE_BYTES } from "../../../client/protocol/limits.ts";
import { SharedFrames } from "../../../server/live/shared_frames.ts";

const chunkOf = (lengths: number[]) => Buffer.from(lengths.map((length) => "\n".padStart(length, "x")).join(""));

function framesOf(chunks: Uint8Array[], size: number) {
  return new SharedFrames({ stream: "api", file: "2026-12-21.0001.ndjson", start: 7, end: 7 + size, chunks });
}

Deno.test("a range's frames are as full as whole lines allow, however its batches lie", () => {
  const length = fc.constantFrom(1, 100, RANGE_BYTES / 2, RANGE_BYTES - 1, RANGE_BYTES, RANGE_BYTES + 1);
  const batches = fc.array(fc.array(length, { minLength: 1, maxLength: 4 }), { minLength: 1, maxLength: 5 });
  const property = fc.property(batches, (batches) => {
    const expected: number[] = [];
    for (const line of batches.flat()) {
      expected.push(expected.at(-1)! + line <= RANGE_BYTES ? expected.pop()! + line : line);
    }
    const frames = framesOf(batches.map(chunkOf), expected.reduce((sum, length) => sum + length));
    deepEqual([...frames].map(({ length }) => length), expected);
  });
  fc.assert(property, { seed: 1, numRuns: 200 });
});

Deno.test("the first frame of a large range costs no copy of the rest", () => {
  const untouchable = new Proxy(chunkOf([100]), {
    get: () => {
      throw new Error("A later batch was read");
    },
  });
  const [first] = framesOf([chunkOf([100]), chunkOf([100, RANGE_BYTES]), untouchable], RANGE_BYTES + 300);
  equal(first.length, 200);
});
