import { deepEqual, equal } from "node:assert/strict";
import { Buffer } from "node:buffer";
import { denoFileSystem } from "../../../server/disk/deno_file_system.ts";
import { DataPaths } from "../../../server/disk/names.ts";
import { FileJournal } from "../../../server/journal/file_journal.ts";
import { decodeSegment, encodeGroup } from "../../../server/journal/group_codec.ts";
import type { Entry, Journal } from "../../../server/journal/journal.ts";
import { NOON, openPipeline, payloadOf } from "../../support/pipeline.ts";
import { tempFolder } from "../../support/temp_folder.ts";

const entryOf = (message: string): Entry => ({
  stream: "api",
  time: NOON,
  day: "2026-12-21",
  maxFileSize: 1000,
  once: { producer: "p", seq: 2, after: 1 },
  payload: payloadOf(message),
});

/** Appends each group and waits for its commit. */
async function append(journal: Journal, position: number, groups: string[][]) {
  let done = Promise.withResolvers<unknown>();
  journal.resume(position, { committed: (group) => done.resolve(group), failed: (error) => done.reject(error) });
  for (const messages of groups) {
    const entries = messages.map(entryOf);
    for (const entry of entries) journal.append([entry]);
    deepEqual(await done.promise, entries.map((entry) => ({ position: ++position, entry })));
    done = Promise.withResolvers();
  }
}

async function replayed(journal: Journal, after: number) {
  const entries = (await Array.fromAsync(journal.replay(after))).flat();
  return entries.map(({ position, entry }) => position + JSON.parse(new TextDecoder().decode(entry.payload)).msg);
}

// What every journal must do. Each call of `open` is a new process on the same storage.
const JOURNALS = {
  "the file journal": () => {
    const folder = tempFolder();
    const paths = new DataPaths(folder.path);
    Deno.mkdirSync(paths.journal);
    return { ...folder, open: () => new FileJournal({ fs: denoFileSystem, paths, report() {} }, 500) };
  },
};

for (const [name, createStorage] of Object.entries(JOURNALS)) {
  Deno.test(`${name} replays what follows a position, and keeps it through a release`, async () => {
    using storage = createStorage();
    const journal = storage.open();
    await append(journal, 10, [["a", "b"], ["c"], ["d"], ["e", "f"]]);
    deepEqual(await replayed(storage.open(), 11), ["12b", "13c", "14d", "15e", "16f"]);

    await journal.release(14);
    await journal.close();
    deepEqual(await replayed(storage.open(), 14), ["15e", "16f"]);
    equal((await replayed(storage.open(), 0)).includes("11a"), false);
  });

  Deno.test(`${name} takes back the groups after a position`, async () => {
    for (const kept of [0, 2, 3, 4, 6]) {
      using storage = createStorage();
      const journal = storage.open();
      await append(journal, 0, [["a", "b"], ["c"], ["d"], ["e", "f"]]);
      await journal.close();
      await journal.discardAfter(kept);
      deepEqual(await replayed(storage.open(), 0), ["1a", "2b", "3c", "4d", "5e", "6f"].slice(0, kept));
    }
  });
}

Deno.test("any changed byte spoils its own group and no other", () => {
  const groups = ["a", "b", "c"].map((message, index) => Buffer.concat(encodeGroup(index + 1, [entryOf(message)])));
  const segment = Buffer.concat(groups);
  for (let at = 0; at < segment.length; at++) {
    const stretches = [...decodeSegment(segment.with(at, segment[at] ^ 0x10))];
    const positions = stretches.flatMap((stretch) => stretch.kind === "group" ? stretch.entries[0].position : []);
    deepEqual(positions, [1, 2, 3].toSpliced(Math.floor(at / groups[0].length), 1), `byte ${at}`);
  }
});

// These bytes are format version 1, as a hub that was killed leaves it. Every later release must open them.
Deno.test("a data folder of format version 1 opens whole", async () => {
  const segment = Buffer.concat([
    Buffer.from("ff54524aba0000000200000000000000200e61552326ede6750000003d000000", "hex"),
    Buffer.from(
      '{"stream":"api","time":1797854400000,"day":"2026-12-21","maxFileSize":1000,' +
        '"once":{"producer":"p","seq":2,"after":1}}{"time":"2026-12-21T12:00:00.000Z","level":"info","msg":"b"}\n',
    ),
  ]);
  deepEqual(Buffer.concat(encodeGroup(2, [entryOf("b")])), segment);

  using folder = tempFolder();
  const write = (name: string, content: string | Uint8Array) =>
    Deno.writeFileSync(`${folder.path}/${name}`, Buffer.from(content));
  for (const name of ["journal", "streams/api"]) Deno.mkdirSync(`${folder.path}/${name}`, { recursive: true });
  write("format.json", '{"format":"tailrace","version":1}\n');
  write("journal/0000000000000002.journal", segment);
  write("streams/api/2026-12-21.0001.ndjson", payloadOf("a"));
  write(
    "checkpoint",
    '{"position":1,"day":"2026-12-21","heads":[["api","2026-12-21.0001.ndjson",61]],' +
      '"producers":[["p",1,1797854400000]],"keys":[["k","d",1797854400000]]}\n3999bcf0\n',
  );

  await using store = await openPipeline(denoFileSystem, folder.path);
  const keyed = await store.pipeline.submit({
    stream: "api",
    payload: payloadOf("c"),
    once: { key: "k", digest: "d" },
  });
  deepEqual([await store.messages("api"), store.pipeline.lastSeq("p"), keyed, store.reports], [
    ["a", "b"],
    2,
    "repeat",
    [],
  ]);
});
