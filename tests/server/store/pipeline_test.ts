import { deepEqual, equal, match, rejects } from "node:assert/strict";
import * as fc from "fast-check";
import { MAX_REMEMBERED } from "../../../client/protocol/limits.ts";
import { denoFileSystem } from "../../../server/disk/deno_file_system.ts";
import { compareDayFiles, nextDayFile } from "../../../server/disk/names.ts";
import { Ledger } from "../../../server/store/ledger.ts";
import { place } from "../../../server/store/placement.ts";
import { DAY_MS, line, NOON, openPipeline, payloadOf } from "../../support/pipeline.ts";
import { SimulatedDisk } from "../../support/simulated_disk.ts";
import { tempFolder } from "../../support/temp_folder.ts";
import { waitFor } from "../../support/wait.ts";

Deno.test("a new file starts at midnight in the hub's zone, and the day never goes backwards", async () => {
  using folder = tempFolder();
  let time = Date.parse("2026-12-21T23:59:59.999+09:00");
  const open = () => openPipeline(denoFileSystem, folder.path, { now: () => time, timezone: "Asia/Tokyo" });
  {
    await using store = await open();
    await store.put("api", "a");
    await store.put("quiet", "a");
    time++;
    await store.put("api", "b");
  }
  time -= 3 * DAY_MS;
  await using store = await open();
  await store.put("quiet", "b");

  for (const stream of ["api", "quiet"]) {
    deepEqual(await store.files(stream), { "2026-12-21.0001.ndjson": line("a"), "2026-12-22.0001.ndjson": line("b") });
    equal(Deno.readLinkSync(`${folder.path}/streams/${stream}/current`), "2026-12-22.0001.ndjson");
  }
});

Deno.test("a part holds whole lines up to its size, and a longer line gets a part to itself", async () => {
  const limits = { maxStreams: 1, maxFileSize: 2 * line("a").length };
  await using store = await openPipeline(new SimulatedDisk().mount(), "/data", { limits });
  const long = "x".repeat(200);
  await store.put("api", "a");
  await store.put("api", "b", "c", long, "d");
  deepEqual(await store.files("api"), {
    "2026-12-21.0001.ndjson": line("a") + line("b"),
    "2026-12-21.0002.ndjson": line("c"),
    "2026-12-21.0003.ndjson": line(long),
    "2026-12-21.0004.ndjson": line("d"),
  });
});

Deno.test("part 10000 follows part 9999", () => {
  const next = nextDayFile("2026-12-21", "2026-12-21.9999.ndjson");
  deepEqual([next, "2026-12-21.9999.ndjson"].sort(compareDayFiles), [
    "2026-12-21.9999.ndjson",
    "2026-12-21.10000.ndjson",
  ]);
});

Deno.test("the same entries give the same bytes in the same files, however they are grouped", async () => {
  const entry = fc.record({
    stream: fc.constantFrom("a", "b"),
    time: fc.constant(0),
    day: fc.constantFrom("2026-12-21", "2026-12-22"),
    maxFileSize: fc.integer({ min: 1, max: 400 }),
    payload: fc.array(fc.string(), { maxLength: 5 }).map((messages) => payloadOf(...messages)),
  });
  const filesOf = (groups: Parameters<typeof place>[1][]) => {
    const [heads, files] = [new Map(), new Map<string, number[]>()];
    for (const { stream, file, start, chunks } of groups.flatMap((group) => place(heads, group))) {
      const before = files.get(stream + file) ?? [];
      equal(start, before.length);
      files.set(stream + file, before.concat(...chunks.map((chunk) => [...chunk])));
    }
    return files;
  };
  const groups = fc.array(fc.array(entry, { maxLength: 4 }), { maxLength: 6 });
  await fc.assert(fc.property(groups, (groups) => deepEqual(filesOf(groups), filesOf([groups.flat()]))), { seed: 1 });
});

Deno.test("a batch can't overtake a predecessor that was never stored", async () => {
  await using store = await openPipeline(new SimulatedDisk().mount(), "/data");
  const send = (seq: number) =>
    store.pipeline.submit({
      stream: "api",
      payload: payloadOf(`${seq}`),
      once: { producer: "p", seq, after: seq - 1 },
    });
  deepEqual(await Promise.all([1, 3, 2, 2, 3].map(send)), ["stored", "out_of_order", "stored", "repeat", "stored"]);
  deepEqual(await store.messages("api"), ["1", "2", "3"]);
});

Deno.test("a producer is forgotten after 30 idle days, or when the table is full", () => {
  const ledger = new Ledger({ producers: [], keys: [] });
  const rest = { stream: "api", day: "", maxFileSize: 1, payload: payloadOf() };
  const hear = (producer: string, time: number, seq = 1) =>
    ledger.admit({ ...rest, time, once: { producer, seq, after: 0 } }, false);

  hear("busy", NOON);
  hear("idle", NOON);
  hear("busy", NOON + 30 * DAY_MS, 2);
  equal(ledger.lastSeq("idle"), 1);
  hear("new", NOON + 30 * DAY_MS + 1);
  deepEqual([ledger.lastSeq("idle"), ledger.lastSeq("busy")], [0, 2]);

  for (let count = 1; count < MAX_REMEMBERED; count++) hear(`p${count}`, NOON + 31 * DAY_MS);
  deepEqual([ledger.lastSeq("busy"), ledger.lastSeq("new"), ledger.state.producers.length], [0, 1, MAX_REMEMBERED]);
});

Deno.test("a checkpoint frees the journal, after some bytes or some time", async () => {
  for (const checkpointPace of [{ bytes: 1, ms: 60_000 }, { bytes: 1e9, ms: 20 }]) {
    const disk = new SimulatedDisk();
    await using store = await openPipeline(disk.mount(), "/data", { checkpointPace });
    await store.put("api", "a");
    await waitFor("an empty journal", () => disk.list("/data/journal").length === 0);
    match(new TextDecoder().decode(disk.content("/data/checkpoint")), /"position":1,/);
  }
});

Deno.test("more streams than open files are all written and synced", async () => {
  const disk = new SimulatedDisk();
  const streams = Array.from({ length: 300 }, (_, index) => `s${index}`);
  {
    await using store = await openPipeline(disk.mount(), "/data", { limits: { maxStreams: 300, maxFileSize: 1000 } });
    for (const message of "ab") await Promise.all(streams.map((stream) => store.put(stream, message)));
  }
  await using store = await openPipeline(disk.afterPowerCut(() => false).mount(), "/data");
  for (const stream of streams) deepEqual(await store.messages(stream), ["a", "b"]);
});

Deno.test("a folder in use is refused, and so is one of a newer format, untouched", async () => {
  using folder = tempFolder();
  {
    await using _first = await openPipeline(denoFileSystem, `${folder.path}/used`);
    await rejects(openPipeline(denoFileSystem, `${folder.path}/used`), /another hub is using it/);
  }

  Deno.mkdirSync(`${folder.path}/newer`);
  Deno.writeTextFileSync(`${folder.path}/newer/format.json`, '{"format":"tailrace","version":2}');
  await rejects(openPipeline(denoFileSystem, `${folder.path}/newer`), /format version 2.*up to version 1/);
  deepEqual([...Deno.readDirSync(`${folder.path}/newer`)].map((entry) => entry.name), ["format.json"]);
});
