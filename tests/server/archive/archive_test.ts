import { deepEqual, equal, match, ok, rejects } from "node:assert/strict";
import { MIB } from "../../../client/protocol/limits.ts";
import { writeCompressed } from "../../../server/archive/compress.ts";
import { DataPaths } from "../../../server/disk/names.ts";
import { readDayFile } from "../../../server/store/day_file.ts";
import { faultyFileSystem } from "../../support/faulty_file_system.ts";
import { refusalOf, startTestHub } from "../../support/hub.ts";
import { DAY_MS, line, NOON, openPipeline } from "../../support/pipeline.ts";
import { TestProcess } from "../../support/process.ts";
import { seededRandom } from "../../support/random.ts";
import { SimulatedDisk } from "../../support/simulated_disk.ts";
import { waitFor } from "../../support/wait.ts";

const FILE = "2026-12-21.0001.ndjson";
const MESSAGES = [...Array.from({ length: 12_000 }, (_, index) => `line ${index} é`), "long ".repeat(100_000), "last"];
const TEXT = MESSAGES.map(line).join("");
const BYTES = new TextEncoder().encode(TEXT);

const namesIn = (folder: string) => [...Deno.readDirSync(folder)].map((entry) => entry.name).sort();
const hasZstd = await Promise.try(() => new Deno.Command("zstdcat", { args: ["-V"] }).output()).then(
  () => true,
  () => false,
);

/** A hub whose one stream has yesterday's file, compressed. */
async function hubWithCompressedDay() {
  let time = NOON;
  const hub = await startTestHub({ now: () => time, archive: { compressAfterMs: 0 } });
  await hub.put("api", ...MESSAGES);
  time += DAY_MS;
  await hub.put("other", "brings the new day");
  await hub.restart();
  await waitFor("compression", () => namesIn(`${hub.data}/streams/api`).join() === `${FILE}.zst`);
  return hub;
}

Deno.test("a compressed file serves ranges, cursors and searches as the plain one did", async (t) => {
  await using hub = await hubWithCompressedDay();
  const path = `${hub.data}/streams/api/${FILE}.zst`;
  const [listed] = (await hub.ask("streams/api/files")).files;
  deepEqual(listed, {
    name: FILE,
    size: BYTES.length,
    storedSize: Deno.statSync(path).size,
    compressed: true,
    closed: true,
  });

  await t.step({
    name: "zstdcat reads it whole",
    ignore: !hasZstd && !Deno.env.get("CI"),
    fn: async () => equal((await new TestProcess("zstdcat", [path]).ended).stdout, TEXT),
  });

  await t.step("ranges", async () => {
    for (const [start, end] of [[0, BYTES.length], [262_100, 262_200], [700_000, 1_200_000]]) {
      const response = await hub.get(`/api/streams/api/files/${FILE}`, {
        headers: { Range: `bytes=${start}-${end - 1}` },
      });
      deepEqual(await response.bytes(), BYTES.subarray(start, end));
    }
  });

  await t.step("search, and a viewer that goes on from a hit into the next day, after a restart", async () => {
    const [{ file, offset }] = (await hub.ask("search", { q: "11998" })).hits;
    await hub.restart();
    await hub.put("api", "next day");
    using viewer = await hub.viewer(["api"], { cursors: { api: { file, offset } } });
    deepEqual(await viewer.messages(5), [...MESSAGES.slice(-4), "next day"]);
    using lastThree = await hub.viewer(["api"], { last: 3 });
    deepEqual(await lastThree.messages(3), [...MESSAGES.slice(-2), "next day"]);
    deepEqual([Deno.readTextFileSync(`${hub.data}/streams/api/current`), hub.reports], [line("next day"), []]);
  });

  await t.step("without its index and the checkpoint", async () => {
    await hub.restart(() =>
      ["index", "checkpoint"].forEach((it) => Deno.removeSync(`${hub.data}/${it}`, { recursive: true }))
    );
    equal((await hub.ask("stats", { stream: "api" })).total, MESSAGES.length + 1);
  });
});

Deno.test("a damaged compressed file is named, and is never passed off as whole", async () => {
  await using hub = await hubWithCompressedDay();
  const path = `${hub.data}/streams/api/${FILE}.zst`;
  const sound = Deno.readFileSync(path);
  Deno.writeFileSync(path, sound.slice().fill(1, 100, 110));

  const { hits, partial } = await hub.ask("search", { q: '"line 5" OR brings' });
  deepEqual([hits.length, partial], [1, true]);
  using viewer = await hub.viewer(["api"], "start");
  equal((await viewer.next()).type, "gap");
  match(hub.reports.join(), /0001.ndjson.zst.*tailrace verify/);
  equal((await refusalOf(hub.get(`/api/streams/api/files/${FILE}`))).is, "500 damaged_file");

  // The last frame, which a download reaches after it has begun.
  Deno.writeFileSync(path, sound.fill(1, -90, -80));
  await rejects(hub.get(`/api/streams/api/files/${FILE}`).then((response) => response.bytes()));
  match(hub.reports.at(-1)!, /download was cut off.*damaged/);
});

Deno.test("a quiet hub closes yesterday's files by itself", async () => {
  let time = NOON;
  await using hub = await startTestHub({ now: () => time, archive: { compressAfterMs: 0 } });
  await hub.put("api", "a");
  time += DAY_MS;
  await waitFor("compression", () => namesIn(`${hub.data}/streams/api`).join() === `${FILE}.zst`);
  deepEqual(namesIn(`${hub.data}/streams`), ["api"]);
});

Deno.test("a power cut at any step of compression leaves a whole copy", async () => {
  const disk = new SimulatedDisk();
  const paths = new DataPaths("/data");
  const messages = MESSAGES.slice(0, 20);
  {
    await using store = await openPipeline(disk.mount(), "/data");
    await store.put("api", ...messages);
  }

  const random = seededRandom(1);
  const cuts: SimulatedDisk[] = [];
  const cutPower = () => [0, 0.5, 0.5, 0.5, 1].forEach((odds) => cuts.push(disk.afterPowerCut(() => random() < odds)));
  const fs = disk.mount(cutPower);
  await writeCompressed({ fs, paths }, "api", FILE);
  await fs.remove(paths.dayFile("api", FILE));
  cutPower();

  ok(cuts.some((cut) => !cut.content(paths.dayFile("api", FILE))));
  for (const cut of cuts) {
    const bytes = await readDayFile({ fs: cut.mount(), paths }, "api", FILE, 0, Infinity);
    equal(new TextDecoder().decode(bytes), messages.map(line).join(""));
  }
});

Deno.test("--keep removes closed files past their age, logs each, and a viewer gets a gap", async () => {
  let time = Date.UTC(2020, 0, 1, 12);
  await using hub = await startTestHub({ now: () => time, archive: { keepMs: 2 * DAY_MS, compressAfterMs: Infinity } });
  for (const message of ["1st", "2nd", "3rd"]) {
    await hub.put("api", message);
    time += DAY_MS;
  }
  await hub.put("api", "4th");
  await hub.restart();

  await waitFor("the removal", () => !namesIn(`${hub.data}/streams/api`).includes("2020-01-01.0001.ndjson"));
  deepEqual(hub.messages("api"), ["2nd", "3rd", "4th"]);
  const [{ record }, ...others] = (await hub.ask("search", { stream: "tailrace" })).hits;
  deepEqual([record.event, record.stream, record.file, others], ["retention", "api", "2020-01-01.0001.ndjson", []]);

  using viewer = await hub.viewer(["api"], { cursors: { api: { file: "2020-01-01.0001.ndjson", offset: 0 } } });
  equal((await viewer.next()).type, "gap");
  deepEqual(await viewer.messages(3), ["2nd", "3rd", "4th"]);
});

Deno.test("--max-disk removes the oldest closed files of any stream, and never an open one", async () => {
  let time = Date.UTC(2020, 0, 1, 12);
  const archive = { maxDisk: 2.5 * MIB, compressAfterMs: Infinity };
  await using hub = await startTestHub({ now: () => time, archive });
  for (const stream of ["web", "api", "web", "api"]) {
    time += DAY_MS;
    await hub.put(stream, time.toString().padEnd(MIB - 100));
  }
  await hub.restart();
  const days = () =>
    ["api", "web"].flatMap((it) => namesIn(`${hub.data}/streams/${it}`)).join().match(/\d\d(?=\.0001)/g);
  await waitFor("two removals", () => days()?.join() === "05,04");

  await hub.restart(() => archive.maxDisk = 1000);
  await waitFor("a warning", () => hub.reports.some((report) => /only open files left/.test(report)));
  deepEqual(days(), ["05"]);
});

Deno.test("retention works on a full disk, and its records follow when there is room", async () => {
  let [time, full] = [Date.UTC(2020, 0, 1, 12), false];
  const fs = faultyFileSystem((operation) =>
    full && operation === "write" && Promise.reject(new Error("No space left"))
  );
  const archive: { keepMs?: number } = {};
  await using hub = await startTestHub({ now: () => time, fs, archive });
  await hub.put("api", "old");
  time += 9 * DAY_MS;
  await hub.put("api", "new");

  await hub.restart(() => [full, archive.keepMs] = [true, DAY_MS]);
  await waitFor("the removal", () => !namesIn(`${hub.data}/streams/api`).join().includes("2020-01-01"));
  full = false;
  await waitFor("its record", () => hub.text("tailrace").includes("Removed api/2020-01-01"));
});
