import { equal, ok } from "node:assert/strict";
import { Buffer } from "node:buffer";
import * as fc from "fast-check";
import { Sender } from "ws";
import { FrameMeter } from "../../../server/http/frame_meter.ts";

const [CONTINUATION, BINARY, PING] = [0, 2, 9];

const length = fc.oneof(fc.nat(300), fc.constantFrom(0, 125, 126, 65_535, 65_536, 70_000));
const fragment = fc.record({ length, mask: fc.boolean(), pingBefore: fc.option(fc.nat(125)) });
const messages = fc.array(fc.array(fragment, { minLength: 1, maxLength: 3 }), { maxLength: 6 });
const cuts = fc.array(fc.oneof(fc.nat(4), fc.nat(40_000)), { maxLength: 100, size: "max" });

Deno.test("the meter knows the size of the arriving message, and leaves its frames as under a key of zeros, wherever the bytes are cut", async () => {
  const property = fc.property(messages, cuts, (messages, cuts) => {
    const parts: Uint8Array[] = [];
    const bare: Uint8Array[] = [];
    /** From each offset on, what is arriving. */
    const truth = [{ from: 0, arriving: 0 }];
    let size = 0;
    const add = (length: number, options: object) => {
      const frame = Buffer.concat(Sender.frame(Buffer.alloc(length, 0x82), options));
      parts.push(frame);
      bare.push(
        ...Sender.frame(Buffer.alloc(length, 0x82), {
          ...options,
          generateMask: (key: Buffer) => key.fill(0),
          maskBuffer: Buffer.alloc(4),
        }),
      );
      size += frame.length;
    };
    for (const fragments of messages) {
      for (const [index, { length, mask, pingBefore }] of fragments.entries()) {
        if (pingBefore !== null) add(pingBefore, { opcode: PING, fin: true, mask });
        add(length, { opcode: index === 0 ? BINARY : CONTINUATION, fin: index === fragments.length - 1, mask });
        truth.push({ from: size - length, arriving: fragments.length === 1 ? length : Infinity });
      }
      truth.push({ from: size, arriving: 0 });
    }

    const [wire, meter] = [Buffer.concat(parts), new FrameMeter()];
    for (let at = 0; at < size;) {
      meter.read(wire.subarray(at, at += cuts.pop() ?? 999));
      equal(meter.arriving, truth.findLast(({ from }) => from <= at)!.arriving);
    }
    ok(wire.equals(Buffer.concat(bare)));
  });
  await fc.assert(property, { seed: 1, numRuns: 500 });
});
