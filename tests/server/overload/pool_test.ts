import { deepEqual, equal, ok, rejects } from "node:assert/strict";
import { Buffer } from "node:buffer";
import { setImmediate } from "node:timers/promises";
import * as fc from "fast-check";
import { SLOWEST_BYTES_A_SECOND } from "../../../client/protocol/limits.ts";
import { ByteSink } from "../../../server/overload/byte_sink.ts";
import { type Hold, Pool } from "../../../server/overload/pool.ts";

const SIZE = 100;
const never = new AbortController().signal;

const steps = fc.array(
  fc.record({
    action: fc.constantFrom("take", "take", "free", "shrink", "give up"),
    number: fc.integer({ min: 1, max: 130 }),
  }),
  { maxLength: 60 },
);

Deno.test("a pool keeps to its size, serves in order, leaves no one waiting who fits, and ends empty", async () => {
  const property = fc.asyncProperty(steps, async (steps) => {
    const pool = new Pool(SIZE);
    const held: Hold[] = [];
    const waiting: { bytes: number; leaving: AbortController }[] = [];
    const settle = async () => {
      await setImmediate();
      equal(pool.used, held.reduce((sum, { bytes }) => sum + bytes, 0));
      equal(pool.waiting, waiting.length);
      ok(pool.used <= SIZE || held.length === 1);
      ok(waiting.length === 0 || (pool.used > 0 && pool.used + waiting[0].bytes > SIZE));
    };

    for (const { action, number } of steps) {
      if (action === "take") {
        const asker = { bytes: number, leaving: new AbortController() };
        waiting.push(asker);
        pool.take(number, asker.leaving.signal).then((hold) => {
          equal(waiting.shift(), asker);
          held.push(hold);
        }, () => {});
      }
      if (action === "free") held.splice(number % held.length, 1)[0]?.[Symbol.dispose]();
      if (action === "shrink") held[0]?.resize(Math.min(number, held[0].bytes));
      if (action === "give up") waiting.splice(number % waiting.length, 1)[0]?.leaving.abort();
      await settle();
    }
    while (held.length > 0) {
      const hold = held.pop()!;
      hold[Symbol.dispose]();
      hold[Symbol.dispose]();
      await settle();
    }
    deepEqual([pool.used, pool.waiting], [0, 0]);
  });
  await fc.assert(property, { seed: 1, numRuns: 200 });
});

Deno.test("while others wait, a pool evicts a slow peer and keeps one that moves or that waits for the hub", async () => {
  const pool = new Pool(SIZE, 1);
  const [slow, moving, _waitingForHub] = [pool.overdraw(30), pool.overdraw(30), pool.overdraw(30)];
  const evicted: string[] = [];
  slow.evict = ({ code }) => (evicted.push(`slow ${code}`), slow[Symbol.dispose]());
  moving.evict = () => evicted.push("moving");
  Object.defineProperty(moving, "progress", { get: () => SLOWEST_BYTES_A_SECOND, set() {} });

  const served = pool.take(40, never);
  await rejects(pool.take(1, never), /1 others are waiting.*--max-in-flight/);
  await served;
  deepEqual(evicted, ["slow stalled"]);
});

Deno.test("modest askers take turns with the others, however long their queue", async () => {
  const pool = new Pool(SIZE);
  const first = pool.overdraw(SIZE);
  const order: string[] = [];
  const served = ["a", "b", "c", "modest 1", "modest 2"].map(async (name) => {
    using _hold = await pool.take(SIZE, never, { isModest: name.startsWith("modest") });
    order.push(name);
  });
  first[Symbol.dispose]();
  await Promise.all(served);
  deepEqual(order, ["modest 1", "a", "modest 2", "b", "c"]);
});

Deno.test("room that is needed at once is taken from those who have held theirs longest", () => {
  const pool = new Pool(SIZE);
  const evicted: number[] = [];
  for (const index of [0, 1, 2, 3]) pool.takeFromOldest(index < 3 ? 30 : 50).evict = () => evicted.push(index);
  deepEqual([evicted, pool.used], [[0, 1], 80]);
});

Deno.test("a sink holds what was written to it, in pieces of any size, whatever size it expected", async () => {
  const size = fc.oneof(fc.nat(9000), fc.nat(3_000_000));
  const property = fc.property(fc.array(size, { maxLength: 6 }), size, (sizes, most) => {
    const chunks = sizes.map((size, index) => Buffer.alloc(size, `piece ${index}`));
    using sink = new ByteSink(most);
    for (const chunk of chunks) sink.write(chunk);
    return Buffer.concat(chunks).equals(sink.bytes);
  });
  await fc.assert(property, { seed: 1, numRuns: 30 });
});
