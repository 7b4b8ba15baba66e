import { deepEqual, equal, ok } from "node:assert/strict";
import { Buffer } from "node:buffer";
import * as fc from "fast-check";
import { shardOf } from "../../../server/cluster/shards.ts";
import { Assembler, decodeMessage, decodeParts, encodeMessages } from "../../../server/journal/message_codec.ts";
import { NOON, payloadOf } from "../../support/pipeline.ts";

const entryOf = (message: string) => ({
  stream: "api",
  time: NOON,
  day: "2026-12-21",
  maxFileSize: 1000,
  payload: payloadOf(message),
});

/** The groups that a reader finishes from a position on, and where it would have to begin again after each. */
function read(journal: Uint8Array[], from: number) {
  const assembler = new Assembler();
  return journal.slice(from).flatMap((data, index) => {
    const parts = assembler.take(from + index, decodeMessage(data) as never);
    if (!parts) return [];
    const text = new TextDecoder().decode(decodeParts(parts)![0].payload);
    return { position: from + index, from: assembler.oldest ?? from + index, message: JSON.parse(text).msg };
  });
}

Deno.test("however hubs' messages mingle or are lost, a reader that resumes finishes the groups that one which ran on does", async () => {
  const lengths = fc.array(fc.array(fc.nat(300), { maxLength: 6 }), { minLength: 1, maxLength: 3 });
  const turns = fc.array(fc.record({ writer: fc.nat(2), isLost: fc.nat(15).map((n) => n === 7) }), { minLength: 80 });
  let finished = 0;
  await fc.assert(
    fc.property(lengths, turns, fc.constantFrom(400, 900, 1e9), (lengths, turns, reach) => {
      const queues = lengths.map((groups, writer) =>
        groups.flatMap((length, group) => {
          const entry = entryOf(`${writer} ${group} ${"x".repeat(length)}`);
          return [...encodeMessages([entry], { writer: `w${writer}`, group, reach }, 100)];
        })
      );
      const journal = turns.map(({ writer, isLost }) => ({ data: queues[writer]?.shift(), isLost }))
        .flatMap(({ data, isLost }) => data && !isLost ? [data] : []);

      const whole = read(journal, 0);
      finished += whole.length;
      equal(new Set(whole.map(({ message }) => message)).size, whole.length);
      for (const { position, from } of whole) {
        const later = (groups: typeof whole) => groups.filter((group) => group.position > position);
        deepEqual(later(read(journal, from)), later(whole));
      }
    }),
    { seed: 8, numRuns: 200 },
  );
  ok(finished > 200);
});

Deno.test("a group that does not end within its reach is void", () => {
  const slow = [...encodeMessages([entryOf("slow")], { writer: "a", group: 1, reach: 300 }, 100)];
  const other = [...encodeMessages([entryOf("x".repeat(300))], { writer: "b", group: 1, reach: 1e9 }, 1000)];
  deepEqual(read([...slow, ...other], 0).length, 2);
  deepEqual(read([slow[0], ...other, ...slow.slice(1)], 0).map(({ message }) => message[0]), ["x"]);
});

// These are version 1 of what a cluster keeps in NATS. Every later release must read them alike.
Deno.test("a message of format version 1 is read, and one of a later version is told from a stranger's", () => {
  const [message] = encodeMessages([entryOf("a")], { writer: "w", group: 7, reach: 99 }, 1000);
  const label = '{"tailrace":1,"writer":"w","group":7,"part":0,"parts":1,"reach":99}\n';
  equal(Buffer.from(message).toString("latin1", 0, label.length + 4), `${label}\xffTRJ`);
  deepEqual(read([message], 0), [{ position: 0, from: 0, message: "a" }]);

  equal(decodeMessage(Buffer.from('{"tailrace":2}\n')), "newer");
  for (const text of ["", "hello", "{}\n", '{"tailrace":1}\n']) equal(decodeMessage(Buffer.from(text)), "foreign");
  deepEqual(["api", "web", "tailrace"].map((stream) => shardOf(stream, 8)), [7, 1, 7]);
});
