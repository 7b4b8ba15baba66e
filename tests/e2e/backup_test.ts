import { deepEqual, equal, match, ok } from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { join } from "../../client/std/path.ts";
import { addToken } from "../support/access.ts";
import { exampleIn } from "../support/docs.ts";
import { HubProcess, startHubProcess } from "../support/hub_process.ts";
import { line, messagesOf } from "../support/pipeline.ts";
import { tailrace, TestProcess } from "../support/process.ts";
import { RawSocket } from "../support/raw_socket.ts";
import { debianProgram } from "../support/senders.ts";
import { waitFor } from "../support/wait.ts";

const FILES_VANISHED = 24;
const LINES_A_BATCH = 50;

async function hello(hub: HubProcess, headers: object) {
  const socket = await RawSocket.open(`${hub.url}/api/ingest`, { headers });
  socket.send({ type: "hello", version: 1, producer: "p" });
  return Object.assign(socket, { welcome: await socket.next() });
}

async function sendBatch(producer: RawSocket, seq: number) {
  const lines = Array.from({ length: LINES_A_BATCH }, (_, index) => line(String((seq - 1) * LINES_A_BATCH + index)));
  producer.send({ type: "batch", seq, stream: "app" }, lines.join(""));
  await producer.acked(seq);
}

/** Checks that the hub has numbered lines without a gap or a repeat, and gives how many. */
async function countLines(hub: HubProcess, headers: Record<string, string>) {
  equal((await fetch(`${hub.url}/api/streams`, { method: "HEAD" })).status, 401);
  const messages = messagesOf(await (await fetch(`${hub.url}/api/export?stream=app`, { headers })).text());
  ok(messages.every((message, index) => message === String(index)));
  return messages.length;
}

async function assertSound(hub: HubProcess) {
  await hub.stop();
  const { code, stdout, stderr } = await tailrace(["verify", "--data", hub.data]).ended;
  equal(code, 0, stdout + stderr);
}

Deno.test("a backup of a busy hub, made as the docs say, restores all that was acknowledged before it", {
  ignore: debianProgram("rsync").ignore,
}, async () => {
  await using hub = await startHubProcess(["--max-file-size", "100KB", "--compress-after", "0s"]);
  await using restored = new HubProcess();
  const { headers } = await addToken(hub.data, { scope: "admin" });
  using producer = await hello(hub, headers);
  let [acked, isDone] = [0, false];
  const sending = (async () => {
    for (; !isDone; await sleep(5)) await sendBatch(producer, acked + 1).then(() => acked++);
  })();

  const backUp = async () => {
    const env = { DATA: hub.data, BACKUP: restored.data };
    const { code, stderr } = await new TestProcess("sh", ["-c", exampleIn("operations.md", "rsync")], { env }).ended;
    ok(code === 0 || code === FILES_VANISHED, stderr);
    return code === 0;
  };
  const hasCompressed = () =>
    [...Deno.readDirSync(join(hub.data, "streams/app"))].some(({ name }) => /zst$/.test(name));
  await waitFor("a first backup", async () => acked > 0 && await backUp());
  await waitFor("a compressed file", hasCompressed, 90_000);
  const promised = acked * LINES_A_BATCH;
  await waitFor("a second backup", backUp);
  isDone = true;
  await sending;

  await restored.start();
  ok(await countLines(restored, headers) >= promised);
  match(restored.process.stderr, /checkpoint/);
  using resumed = await hello(restored, headers);
  await sendBatch(resumed, acked + 1);
  await assertSound(restored);
});

Deno.test("a copy of a stopped hub restores producers' places too", async () => {
  await using hub = await startHubProcess();
  await using restored = new HubProcess();
  const { headers } = await addToken(hub.data, { scope: "admin" });
  using producer = await hello(hub, headers);
  await sendBatch(producer, 1);
  await hub.stop();

  equal((await new TestProcess("cp", ["-a", hub.data, restored.data]).ended).code, 0);
  await restored.start();
  using resumed = await hello(restored, headers);
  for (const seq of [1, 2]) await sendBatch(resumed, seq);
  deepEqual([resumed.welcome.acked, await countLines(restored, headers), restored.process.stderr], [1, 100, ""]);
  await assertSound(restored);
});
