import { deepEqual, equal, ok } from "node:assert/strict";
import * as fc from "fast-check";
import { DataPaths } from "../../../server/disk/names.ts";
import { checkIndex } from "../../../server/index/index_file.ts";
import { finderIn, standsAt } from "../../../server/search/byte_finder.ts";
import { startTestHub } from "../../support/hub.ts";
import { DAY_MS, NOON } from "../../support/pipeline.ts";
import { anyLine, anyQuery } from "../../support/reference_query.ts";
import { waitFor } from "../../support/wait.ts";

const SEED = Number(Deno.env.get("AGREEMENT_SEED") ?? 1);
const LINES = await fc.sample(anyLine, { seed: SEED, numRuns: 240 });
const QUERIES = await fc.sample(anyQuery, { seed: SEED, numRuns: 200 });

// The time with all nine digits, and then arrival.
const NEWEST_FIRST = LINES.map((line, id) => ({ id, line, record: JSON.parse(line) }))
  .map((it) => ({ ...it, time: it.record.time.slice(0, -1).padEnd(29, "0") }))
  .sort((a, b) => a.time === b.time ? b.id - a.id : a.time < b.time ? 1 : -1);

type Hub = Awaited<ReturnType<typeof startTestHub>>;

/** Returns how many bytes the searches read. */
async function checkSearch(hub: Hub) {
  let scanned = 0;
  for (const [index, { source, matches }] of QUERIES.entries()) {
    const since = index % 4 === 0 ? "2026-12-21T09:30:00.000001Z" : undefined;
    const expected = NEWEST_FIRST.filter((it) =>
      matches(it.record) && !(since && it.time < since.slice(0, -1) + "000")
    );
    const order = index % 2 === 0 ? "desc" : "asc";

    const records = [];
    for (let cursor = ""; cursor !== null;) {
      const page = await hub.ask("search", { q: source, since, order, limit: 70, cursor });
      equal(page.partial, false, JSON.stringify([source, page.error]));
      records.push(...page.hits.map((hit: { record: object }) => hit.record));
      cursor = page.next;
      scanned += page.scanned;
    }
    deepEqual(order === "desc" ? records : records.reverse(), expected.map((it) => it.record), source);
    if (index % 4 < 2) equal((await hub.ask("stats", { q: source, since })).total, expected.length, source);
  }
  return scanned;
}

async function checkLive(hub: Hub) {
  for (const { source, matches } of QUERIES.slice(0, 60)) {
    const expected = LINES.filter((line) => matches(JSON.parse(line))).map((line) => line + "\n");
    // The last line is in every answer, and shows that the viewer has been through all of them.
    using viewer = await hub.viewer(["api"], "start", { query: `(${source}) OR last:*` });
    const text = () => viewer.frames.map((frame) => frame.text).join("");
    await waitFor("the last line", () => text().includes('"last":'));
    deepEqual(text().split(/(?<=\n)/).slice(0, -1), expected, source);
  }
}

Deno.test("unindexed, indexed and compressed search and the live filter all agree with a plain matcher", async (t) => {
  const hitCounts = QUERIES.map(({ matches }) => NEWEST_FIRST.filter((it) => matches(it.record)).length);
  ok(
    hitCounts.filter((count) => count > 0 && count < LINES.length).length > QUERIES.length / 2,
    "too few telling queries",
  );
  const fill = async (hub: Hub) =>
    equal((await (await hub.post("api", LINES.join("\n") + "\n")).json()).accepted, LINES.length);

  let unindexedBytes = 0;
  await t.step("in an open file too small for an index", async () => {
    await using hub = await startTestHub({ now: () => NOON });
    await fill(hub);
    equal(hub.text("api"), LINES.join("\n") + "\n");
    unindexedBytes = await checkSearch(hub);
    await hub.store("api", [{ last: true }]);
    await checkLive(hub);
  });

  for (const compressed of [false, true]) {
    await t.step(`in many small ${compressed ? "compressed" : "plain"} files, each with an index`, async () => {
      let time = NOON;
      const archive = { compressAfterMs: compressed ? 0 : Infinity };
      await using hub = await startTestHub({ now: () => time, limits: { maxFileSize: 1000 }, archive });
      await fill(hub);
      time += DAY_MS;
      await hub.put("other", "tomorrow");
      await hub.restart(() => Deno.removeSync(`${hub.data}/streams/other`, { recursive: true }));

      const paths = new DataPaths(hub.data);
      await waitFor("the files to be finished", async () => {
        const { files } = await hub.ask("streams/api/files");
        return files.every((it: { name: string; compressed: boolean }) =>
          it.compressed === compressed && checkIndex(paths, "api", it.name) === "whole"
        );
      });
      const share = await checkSearch(hub) / unindexedBytes;
      ok(share < 0.9, `the indexes should have been used, and left ${share}`);
      await hub.store("api", [{ last: true }]);
      await checkLive(hub);
    });
  }
});

Deno.test("the vector loop finds what its plain twin finds", async () => {
  const bytes = (minLength: number, maxLength: number) =>
    fc.array(fc.constantFrom(0x61, 0x41, 0x62, 0x0a, 0xc3), { minLength, maxLength, size: "max" }).map((it) =>
      Uint8Array.from(it)
    );
  await fc.assert(
    fc.property(bytes(0, 100), bytes(1, 5), fc.nat(100), (haystack, needle, from) => {
      const expected = haystack.findIndex((_, at) =>
        at >= from && at + needle.length <= haystack.length && standsAt(haystack, needle, at)
      );
      equal(finderIn(haystack)(needle, from), expected);
    }),
    { seed: 1, numRuns: 3000 },
  );
  equal(finderIn(new Uint8Array(3 << 16).fill(7, -2))(new Uint8Array([7, 7]), 0), (3 << 16) - 2);
});
