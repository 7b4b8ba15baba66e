import { deepEqual } from "node:assert/strict";
import { Buffer } from "node:buffer";
import * as fc from "fast-check";
import { LEVELS } from "../../../client/protocol/record.ts";
import { BlockHeads } from "../../../server/index/block_heads.ts";
import { fullTime, headOf } from "../../../server/index/record_head.ts";

const fraction = fc.string({ unit: fc.constantFrom("0", "1", "9"), minLength: 2, maxLength: 10, size: "max" });
const time = fc.tuple(fc.constantFrom("2025-12-31T23:59:59", "2026-01-01T00:00:00", "2026-01-0xT00:00:00"), fraction);
const line = fc.tuple(time, fc.constantFrom(...LEVELS, "infos", "inf", "\\u0069nfo"), fc.constantFrom("", "", "", " "))
  .map(([time, level, space]) => `{"time":"${time.join(".")}Z",${space}"level":"${level}","msg":"Z"}\n`);
const lines = fc.array(fc.oneof({ weight: 8, arbitrary: line }, { weight: 1, arbitrary: fc.constant('{"time":"2\n') }));

Deno.test("heads read from the bytes give the counts and times that reading each line gives", async () => {
  const property = fc.property(lines, (lines) => {
    const block = new BlockHeads(Buffer.from(lines.join("")));
    let at = 0;
    for (const { length } of lines) {
      if (block.addUsual(at) < 0) block.addOther(at, at + length);
      at += length;
    }

    const heads = lines.flatMap((line) => headOf(line) ?? []);
    const times = heads.map(({ stamp }) => fullTime(stamp)).sort();
    deepEqual(block.levels, LEVELS.map((_, rank) => heads.filter(({ level }) => level === rank).length));
    deepEqual(block.span, { min: times.at(0) ?? "~", max: times.at(-1) ?? "" });
  });
  await fc.assert(property, { seed: 1, numRuns: 2000 });
});
