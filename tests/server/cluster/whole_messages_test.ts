import { deepEqual, equal, ok } from "node:assert/strict";
import { Buffer } from "node:buffer";
import * as fc from "fast-check";
import { freeMessage, wholeMessages } from "../../../server/cluster/whole_messages.ts";

const message = (size: number, head = "MSG a.b 1 reply.7") =>
  `${head} ${size}\r\n${"\r\nMSG x 1 9\r\n".repeat(size / 13 + 1).slice(0, size)}\r\n`;

/** Each chunk has a buffer of its own, as from a socket. */
async function* chunksOf(wire: string, cuts: number[]) {
  for (const [index, start] of [0, ...cuts].entries()) yield new TextEncoder().encode(wire.slice(start, cuts[index]));
}

Deno.test("however a NATS server's bytes are cut, they come out the same, and cut only between messages", async () => {
  const operation = fc.oneof(
    fc.constantFrom("PING\r\n", "+OK\r\n", 'INFO {"name":"MSG 1 2"} \r\n', "-ERR 'MSG a 5'\r\n"),
    fc.tuple(fc.constantFrom(0, 1, 300, 70_000), fc.constantFrom("MSG a 1", "MSG a 1 b.2", "HMSG a 1 b 0"))
      .map(([size, head]) => message(size, head)),
  );
  const cut = fc.record({ operation: fc.nat(), offset: fc.oneof(fc.nat(30), fc.nat(70_100)) });
  const property = fc.asyncProperty(fc.array(operation, { minLength: 1 }), fc.array(cut), async (operations, cuts) => {
    const bounds = operations.reduce((ends, text) => [...ends, ends.at(-1)! + text.length], [0]);
    const places = cuts.map(({ operation, offset }) => bounds[operation % operations.length] + offset);
    const [wire, pieces] = [operations.join(""), [] as Uint8Array[]];
    let length = 0;
    for await (const piece of wholeMessages(chunksOf(wire, places.sort((a, b) => a - b)))) {
      pieces.push(piece);
      ok(bounds.includes(length += piece.length));
    }
    ok(Buffer.concat(pieces).toString() === wire);
  });
  await fc.assert(property, { seed: 1, numRuns: 300 });
});

Deno.test("a message is freed only if it has its buffer to itself", async () => {
  const text = message(70_000);
  const chunks = chunksOf(text.repeat(3), [text.length * 2, text.length * 2 + 50]);
  const pieces = await Array.fromAsync(wholeMessages(chunks));
  equal(pieces.length, 2);
  for (const piece of pieces) freeMessage(piece.subarray(40, 50));
  deepEqual(pieces.map(({ length }) => length), [text.length * 2, 0]);
});
