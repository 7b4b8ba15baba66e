import assert from "node:assert/strict";
import * as fc from "fast-check";
import { BINARY, FrameReader, joinBytes, maskedFrame, PING } from "../../../client/sdk/websocket_frames.ts";

const LENGTHS = [0, 1, 2, 3, 4, 5, 125, 126, 127, 65_535, 65_536, 70_001];

const bytesOf = (length: number) => Uint8Array.from({ length }, (_, index) => index * 7 + length);

function head(first: number, length: number, mask = 0) {
  if (length < 126) return Uint8Array.of(first, mask | length);
  if (length < 65_536) return Uint8Array.of(first, mask | 126, length >> 8, length);
  return Uint8Array.of(first, mask | 127, 0, 0, 0, 0, length >> 24, length >> 16, length >> 8, length);
}

Deno.test("masking a word at a time equals masking a byte at a time, at every form of length", () => {
  for (const length of LENGTHS) {
    const frame = maskedFrame(BINARY, bytesOf(length));
    const expectedHead = head(0x82, length, 0x80);
    const key = frame.subarray(expectedHead.length, expectedHead.length + 4);
    assert.deepEqual(
      frame,
      joinBytes([expectedHead, key, bytesOf(length).map((byte, index) => byte ^ key[index % 4])]),
    );
  }
});

Deno.test("any cutting of a server's bytes gives the same messages", async () => {
  const property = fc.property(
    fc.array(fc.constantFrom(...LENGTHS), { maxLength: 5 }),
    fc.array(fc.oneof(fc.integer({ min: 1, max: 4 }), fc.integer({ min: 1, max: 90_000 })), { minLength: 1 }),
    (lengths, cuts) => {
      const bytes = joinBytes(lengths.flatMap((length) => [head(0x82, length), bytesOf(length)]));
      const reader = new FrameReader();
      const payloads = [];
      for (let start = 0, turn = 0; start < bytes.length; turn++) {
        const piece = bytes.subarray(start, start += turn < 200 ? cuts[turn % cuts.length] : bytes.length);
        payloads.push(...reader.push(piece).map((message) => message.payload));
      }
      assert.deepEqual(payloads, lengths.map(bytesOf));
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 40 });
});

Deno.test("fragments are joined, around a ping between them", () => {
  const messages = new FrameReader().push(Uint8Array.of(0x02, 2, 1, 2, 0x89, 1, 9, 0x80, 1, 3));
  assert.deepEqual(messages, [{ opcode: PING, payload: Uint8Array.of(9) }, {
    opcode: BINARY,
    payload: Uint8Array.of(1, 2, 3),
  }]);
});

Deno.test("a frame that claims a huge length is refused before it is held", () => {
  assert.throws(() => new FrameReader().push(Uint8Array.of(0x82, 127, 0, 0, 1, 0, 0, 0, 0, 0)), /too large/);
});
