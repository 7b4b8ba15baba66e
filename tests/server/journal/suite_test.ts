// What a hub can count on with either journal.
import { deepEqual, equal, ok } from "node:assert/strict";
import { MIB } from "../../../client/protocol/limits.ts";
import { openDataFolder } from "../../../server/disk/data_folder.ts";
import { denoFileSystem } from "../../../server/disk/deno_file_system.ts";
import { DataPaths } from "../../../server/disk/names.ts";
import { openStorage } from "../../../server/open_storage.ts";
import { storedText } from "../../support/hub_process.ts";
import { checksums, natsTest, startNats } from "../../support/nats.ts";
import { DAY_MS, messagesOf, NOON, payloadOf } from "../../support/pipeline.ts";
import { TestProcess } from "../../support/process.ts";
import { tempFolder } from "../../support/temp_folder.ts";
import { waitFor } from "../../support/wait.ts";

async function open(root: string, urls: string[] | undefined, fs = denoFileSystem) {
  const folder = { fs, paths: new DataPaths(root), report() {} };
  const lock = await openDataFolder(folder);
  const clock = { time: NOON };
  const options = { folder, now: () => clock.time, timezone: "UTC", limits: { maxStreams: 99, maxFileSize: 2 * MIB } };
  const storage = await openStorage(options, urls && { urls, name: "suite", shardCount: 1, journalSize: 64 * MIB });
  return {
    clock,
    inlet: storage.inlet,
    catalog: storage.catalog,
    put: (stream: string, message: string, once?: object) =>
      storage.inlet.submit({ stream, payload: payloadOf(message), once: once as never }),
    messages: (stream: string) => messagesOf(storedText(root, stream)),
    async [Symbol.asyncDispose]() {
      await storage[Symbol.asyncDispose]();
      lock[Symbol.dispose]();
    },
  };
}

type Case = (root: string, urls: string[] | undefined) => Promise<void>;

const SUITE: Record<string, Case> = {
  async "keeps the order of appends, and what it has answered can be read"(root, urls) {
    await using hub = await open(root, urls);
    const messages = Array.from({ length: 3000 }, (_, n) => `m${n}`);
    await Promise.all(messages.map((message) => hub.put("api", message)));
    equal(hub.messages("api").join(), messages.join());
    equal(hub.catalog.heads.get("api")!.offset, storedText(root, "api").length);
  },

  async "takes a group far larger than a NATS message, whole"(root, urls) {
    await using hub = await open(root, urls);
    const messages = Array.from({ length: 9 }, (_, n) => String(n).repeat(MIB - 100));
    await hub.inlet.submitTogether(
      ["api", "web"].map((stream) => ({ stream, payload: payloadOf(...messages.slice(0, stream === "api" ? 9 : 3)) })),
    );
    ok(hub.messages("api").join() === messages.join());
    ok(hub.messages("web").join() === messages.slice(0, 3).join());
  },

  async "stores a numbered or keyed batch once, also after a restart"(root, urls) {
    {
      await using hub = await open(root, urls);
      equal(await hub.put("api", "one", { producer: "p", seq: 1, after: 0 }), "stored");
      equal(await hub.put("api", "keyed", { key: "k", digest: "d" }), "stored");
      equal(await hub.put("api", "three", { producer: "p", seq: 3, after: 2 }), "out_of_order");
    }
    await using hub = await open(root, urls);
    equal((await hub.inlet.welcome("p")).lastSeq, 1);
    equal(await hub.put("api", "one", { producer: "p", seq: 1, after: 0 }), "repeat");
    equal(await hub.put("api", "keyed", { key: "k", digest: "d" }), "repeat");
    equal(await hub.put("api", "other", { key: "k", digest: "e" }), "key_reused");
    deepEqual(hub.messages("api"), ["one", "keyed"]);
  },

  async "replays to the same bytes what a crash took from the files"(root, urls) {
    using crashed = tempFolder();
    let expected;
    {
      await using hub = await open(root, urls);
      await hub.put("api", "checkpointed");
    }
    {
      await using hub = await open(root, urls);
      await hub.put("api", "x".repeat(MIB / 2));
      hub.clock.time += DAY_MS;
      await hub.put("api", "next day");
      await hub.put("web", "new stream");
      await new TestProcess("cp", ["-a", `${root}/.`, crashed.path]).ended;
      expected = checksums(root, ["api", "web"]);
    }
    Deno.truncateSync(`${crashed.path}/streams/api/2026-12-21.0001.ndjson`, 100);
    Deno.removeSync(`${crashed.path}/streams/web`, { recursive: true });

    await using _hub = await open(crashed.path, urls);
    deepEqual(checksums(crashed.path, ["api", "web"]), expected);
    equal(Object.keys(expected).length, 3);
  },

  async "refuses batches while the day files can't be written, and then goes on with no line twice"(root, urls) {
    let isFull = false;
    const openToWrite = async (path: string) => {
      const file = await denoFileSystem.openToWrite(path);
      const write = file.write.bind(file);
      return Object.assign(file, {
        write: (at: number, chunks: Uint8Array[]) =>
          isFull && path.endsWith(".ndjson") ? Promise.reject(new Error("No space left")) : write(at, chunks),
      });
    };
    await using hub = await open(root, urls, { ...denoFileSystem, openToWrite });
    const attempt = (seq: number) =>
      Promise.try(() => hub.put("api", `m${seq}`, { producer: "p", seq, after: seq - 1 })).catch((error) => error.code);

    equal(await attempt(1), "stored");
    isFull = true;
    equal(await attempt(2), "write_failed");
    isFull = false;
    await waitFor("writes to work", async () => ["stored", "repeat"].includes(await attempt(2)));
    equal(await attempt(3), "stored");
    deepEqual(hub.messages("api"), ["m1", "m2", "m3"]);
  },
};

for (const [name, check] of Object.entries(SUITE)) {
  Deno.test(`the embedded journal ${name}`, async () => {
    using folder = tempFolder();
    await check(folder.path, undefined);
  });

  natsTest(`the JetStream journal ${name}`, async () => {
    using folder = tempFolder();
    await using nats = await startNats();
    await check(folder.path, [nats.url]);
  });
}
