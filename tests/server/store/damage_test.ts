import { deepEqual, equal, match, ok } from "node:assert/strict";
import { Buffer } from "node:buffer";
import { cpSync } from "node:fs";
import { denoFileSystem } from "../../../server/disk/deno_file_system.ts";
import { line, openPipeline, payloadOf } from "../../support/pipeline.ts";
import { tempFolder } from "../../support/temp_folder.ts";
import { waitFor } from "../../support/wait.ts";

const DAY_FILE = "streams/api/2026-12-21.0001.ndjson";
const SEGMENT = "journal/0000000000000002.journal";
const ALL = ["checkpointed", "one", "two", "two more", "three"];

/** Damages a copy of a data folder as `kill -9` leaves it, with three groups in its journal, and opens that copy. */
async function afterDamage(damage: (at: (name: string) => string) => void) {
  using folder = tempFolder();
  const [original, copy] = [`${folder.path}/original`, `${folder.path}/copy`];
  const checkpointPace = { bytes: 1e9, ms: 1e9 };
  {
    await using store = await openPipeline(denoFileSystem, original);
    await store.put("api", "checkpointed");
  }
  await using crashed = await openPipeline(denoFileSystem, original, { checkpointPace });
  for (const [after, messages] of [["one"], ["two", "two more"], ["three"]].entries()) {
    const once = { producer: "p", seq: after + 1, after };
    await crashed.pipeline.submit({ stream: "api", payload: payloadOf(...messages), once });
  }
  cpSync(original, copy, { recursive: true, verbatimSymlinks: true });
  damage((name) => `${copy}/${name}`);

  await using store = await openPipeline(denoFileSystem, copy);
  const keptAside = await denoFileSystem.list(`${copy}/damaged`);
  const result = {
    messages: await store.messages("api"),
    files: Object.keys(await store.files("api")),
    lastSeq: store.pipeline.lastSeq("p"),
    said: store.reports.join("\n"),
    keptAside: keptAside.map((name) => Deno.readTextFileSync(`${copy}/damaged/${name}`)),
  };
  await store.put("api", "goes on");
  deepEqual(await store.messages("api"), [...result.messages, "goes on"]);
  return result;
}

function overwrite(path: string, text: string, replacement: string) {
  const bytes = Buffer.from(Deno.readFileSync(path));
  bytes.write(replacement, bytes.indexOf(text));
  Deno.writeFileSync(path, bytes);
}

const keepLines = (path: string, count: number) =>
  Deno.truncateSync(path, ALL.slice(0, count).map(line).join("").length);

Deno.test("lines that never reached the day file are replayed into it, in silence", async () => {
  const { messages, lastSeq, said } = await afterDamage((at) => keepLines(at(DAY_FILE), 1));
  deepEqual([messages, lastSeq, said], [ALL, 3, ""]);
});

Deno.test("a torn journal tail is cut", async () => {
  const { messages, lastSeq, said, keptAside } = await afterDamage((at) => {
    Deno.truncateSync(at(SEGMENT), Deno.statSync(at(SEGMENT)).size - 10);
    keepLines(at(DAY_FILE), 4);
  });
  deepEqual([messages, lastSeq, keptAside], [ALL.slice(0, 4), 2, []]);
  match(said, /unfinished write/);
});

Deno.test("damage inside the journal is reported and kept aside, and lines in the day file are not lost to it", async () => {
  for (const text of ["one", "two more", "three", "TRJ"]) {
    const { messages, said, keptAside } = await afterDamage((at) => overwrite(at(SEGMENT), text, "XX"));
    deepEqual(messages, ALL);
    match(said, /0002.journal" (is|ends in a torn or) damaged.*kept as/);
    ok(keptAside.length === 1 && keptAside[0].includes("XX"));
  }
});

Deno.test("an entry lost from both the journal and the day file is named, and later entries are kept", async () => {
  const { messages, lastSeq, said } = await afterDamage((at) => {
    overwrite(at(SEGMENT), "two more", "XX");
    keepLines(at(DAY_FILE), 1);
  });
  deepEqual([messages, lastSeq], [["checkpointed", "one", "three"], 3]);
  match(said, /entries 3 to 3 can't be read/);
});

Deno.test("past damage, a batch that half reached the day file is finished and not repeated", async () => {
  const { messages, keptAside } = await afterDamage((at) => {
    overwrite(at(SEGMENT), "one", "XX");
    overwrite(at(DAY_FILE), "two more", "\0\0\0");
  });
  deepEqual([messages, keptAside.length], [ALL, 2]);
});

Deno.test("without a sound checkpoint or a journal, the day files are taken as they are", async () => {
  const check = async (damage: Parameters<typeof afterDamage>[0], report: RegExp) => {
    const { messages, said } = await afterDamage(damage);
    deepEqual(messages, ALL);
    match(said, report);
  };
  await check((at) => overwrite(at("checkpoint"), "1", "7"), /checkpoint is damaged/);
  await check((at) => Deno.removeSync(at("checkpoint")), /no sound checkpoint/);
  await check((at) => Deno.removeSync(at("journal"), { recursive: true }), /does not account for/);
  await check((at) => ["checkpoint", SEGMENT, "format.json"].forEach((it) => Deno.removeSync(at(it))), /no sound/);
});

Deno.test("a stream whose open file was removed or emptied goes on in a new part, with what the journal has", async () => {
  for (const damage of [Deno.removeSync, Deno.truncateSync]) {
    const { messages, files, said } = await afterDamage((at) => damage(at(DAY_FILE)));
    deepEqual([messages, files.at(-1)], [ALL.slice(1), "2026-12-21.0002.ndjson"]);
    match(said, /0001.ndjson" (is gone|has only 0)/);
  }
});

Deno.test("a file removed under a running hub is noticed before the journal lets go of its lines", async () => {
  using folder = tempFolder();
  await using store = await openPipeline(denoFileSystem, folder.path, { checkpointPace: { bytes: 600, ms: 1e9 } });
  await store.put("api", "a");
  Deno.removeSync(`${folder.path}/streams/api`, { recursive: true });
  await store.put("api", "b");

  await waitFor("recovery", () => store.reports.length > 0 && !store.pipeline.fault);
  deepEqual(await store.messages("api"), ["a", "b"]);
});

Deno.test("removing a stream's folder while the hub is stopped deletes the stream", async () => {
  using folder = tempFolder();
  {
    await using store = await openPipeline(denoFileSystem, folder.path);
    await store.put("api", "a");
  }
  Deno.removeSync(`${folder.path}/streams/api`, { recursive: true });
  await using store = await openPipeline(denoFileSystem, folder.path);
  equal(store.catalog.heads.size, 0);
});
