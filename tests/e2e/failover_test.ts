// Two relays in front of one hub stand for a cluster: they give the same `acked`, and take the same cursors.
import assert from "node:assert/strict";
import { createServer } from "node:net";
import { createLogger, subscribe } from "../../client/mod.ts";
import { EXPORT_FORMATS } from "../../client/protocol/export_format.ts";
import { join } from "../../client/std/path.ts";
import { freePort, startHubProcess } from "../support/hub_process.ts";
import { tailrace, TestProcess } from "../support/process.ts";
import { ScriptedHub } from "../support/scripted_hub.ts";
import { RUNTIMES, SdkPrograms } from "../support/sdk_program.ts";
import { tempFolder } from "../support/temp_folder.ts";
import { waitFor } from "../support/wait.ts";

/** A relay in a process of its own, so that it can be killed and paused. */
async function startRelay(hubPort: number) {
  const module = import.meta.resolve("../support/relay.ts");
  const source = `console.log((await (await import("${module}")).Relay.to(${hubPort})).url)`;
  const relay = new TestProcess(Deno.execPath(), ["eval", "--no-config", source]);
  await waitFor("the relay", () => relay.stdout.endsWith("\n"));
  return Object.assign(relay, { url: relay.stdout.trim() });
}

const numbersIn = (records: { msg: string }[]) => records.map(({ msg }) => msg).filter((msg) => /^\d+$/.test(msg));
const parsed = (text: string) => text.split("\n").slice(0, -1).map((line) => JSON.parse(line));

for (const fault of ["SIGKILL", "SIGSTOP"] as const) {
  Deno.test(`every client goes on at the next hub after ${fault}, with no loss or repeat`, async () => {
    using folder = tempFolder();
    await using hub = await startHubProcess();
    await using first = await startRelay(hub.port);
    await using second = await startRelay(hub.port);
    const url = [first.url, second.url];
    const file = join(folder.path, "app.log");
    Deno.writeTextFileSync(file, "");

    const start = (name: string, ...args: string[]) =>
      tailrace([name, "--hub", url.join(), ...args], { stdin: "open" });
    await using send = start("send", "--stream", "send");
    await using run = start("run", "--stream", "run", "--", "cat");
    await using watch = start("watch", file, "--stream", "watch", "--state", join(folder.path, "state"));
    await using tail = start("tail", "sdk", "--from-start", "--json");
    const warnings: string[] = [];
    await using log = createLogger({ url, stream: "sdk", deadline: 30_000, onWarning: (it) => warnings.push(it) });

    const written: string[] = [];
    const write = async () => {
      const line = String(written.length);
      written.push(line);
      log.info(line);
      Deno.writeTextFileSync(file, `${line}\n`, { append: true });
      for (const { stdin } of [send, run]) await stdin.write(new TextEncoder().encode(`${line}\n`));
    };
    const copies = () =>
      [...["send", "run", "watch", "sdk"].map((it) => hub.records(it)), parsed(tail.stdout)].map(numbersIn);
    const writeUntilAllHaveMore = () => {
      const count = written.length;
      return waitFor("every client", () => write().then(() => copies().every((copy) => copy.length > count)));
    };

    await writeUntilAllHaveMore();
    first.signal(fault);
    await write();
    await writeUntilAllHaveMore();
    // What the paused one still holds now reaches the hub, late.
    first.signal("SIGCONT");
    await writeUntilAllHaveMore();

    for (const { stdin } of [send, run]) await stdin.close();
    await waitFor("the last line", () => copies().every((copy) => copy.includes(written.at(-1)!)));
    for (const copy of copies()) assert.ok(copy.join() === written.join());
    assert.deepEqual([(await send.ended).code, (await run.ended).code, watch.running], [0, 0, true]);
    assert.deepEqual([send.stderr, run.stderr, tail.stderr, warnings], ["", "", "", []]);
  });
}

Deno.test("a first hub that is down, busy or paused", async (test) => {
  using folder = tempFolder();
  await using hub = await startHubProcess();
  await using paused = await startRelay(hub.port);
  paused.signal("SIGSTOP");
  await using busy = new ScriptedHub();
  busy.refuse = () => Response.json({ error: { code: "busy", message: "Busy." } }, { status: 503 });
  const down = `http://127.0.0.1:${freePort()}`;
  const hubs = [down, busy.url, paused.url, hub.url].join();

  await test.step("is passed over by each command", async () => {
    assert.equal((await tailrace(["send", "--stream", "s", "--hub", hubs], { stdin: "needle\n" }).ended).code, 0);
    const readers = [["search", "needle"], ["export", "needle"], ["pull", "s", "--to", folder.path]];
    const [search, exported, pull] = await Promise.all(readers.map((it) => tailrace([...it, "--hub", hubs]).ended));
    for (const { stdout, stderr } of [search, exported]) assert.match(stdout, /needle/, stderr);
    assert.deepEqual([pull.code, pull.stderr], [0, ""]);
  });

  for (const runtime of RUNTIMES) {
    await test.step(`is passed over by a program on ${runtime} that calls exit()`, async () => {
      using programs = new SdkPrograms();
      const options = JSON.stringify({ url: [down, paused.url, hub.url], stream: runtime, deadline: 9000 });
      const source = `createLogger(${options}).info("1"); (globalThis.Deno ?? process).exit();`;
      assert.equal((await programs.run(runtime, source)).stderr, "");
      assert.deepEqual(numbersIn(hub.records(runtime)), ["1"]);
    });
  }

  await test.step("is named with its reason when no other is left", async () => {
    const { code, stderr } = await tailrace(["search", "x", "--hub", [down, busy.url].join()]).ended;
    assert.equal(code, 1);
    assert.match(stderr, new RegExp(`${down}.*refused.*Busy`));
  });
});

Deno.test("a hub that greets and then refuses for now is left for the next", async () => {
  await using hub = await startHubProcess();
  await using behind = new ScriptedHub();
  const url = [behind.url, hub.url];
  const refusal = { type: "error", code: "busy", message: "No quorum.", retry: true };

  await using log = createLogger({ url, stream: "s", deadline: 30_000 });
  log.info("1");
  const producer = await behind.peer(0);
  producer.welcome();
  await producer.received("batch");
  producer.send(refusal);
  assert.ok(await log.flush());

  behind.peer(1).then((viewer) => viewer.send(refusal));
  for await (const { record } of subscribe({ url, streams: ["s"], from: "start" })) {
    return assert.equal(record.msg, "1");
  }
});

Deno.test("an agent finds its place again when the list of hubs changes", async () => {
  using folder = tempFolder();
  await using hub = await startHubProcess();
  await using other = await startRelay(hub.port);
  const file = join(folder.path, "app.log");

  for (const [index, hubs] of [[hub.url], [other.url, hub.url], [other.url]].entries()) {
    Deno.writeTextFileSync(file, `${index}\n`, { append: true });
    const env = { XDG_STATE_HOME: join(folder.path, "state") };
    await using agent = tailrace(["watch", file, "--stream", "s", "--hub", hubs.join()], { env });
    await waitFor("the line", () => numbersIn(hub.records("s")).includes(String(index)));
    await agent.stop();
  }
  assert.deepEqual(numbersIn(hub.records("s")), ["0", "1", "2"]);
});

Deno.test("an export to a file that is cut short starts again at the next hub", async () => {
  using folder = tempFolder();
  await using hub = await startHubProcess();
  await tailrace(["send", "--stream", "s", "--hub", hub.url], { stdin: "1\n2\n" }).ended;
  const head = `HTTP/1.1 200 OK\r\nContent-Type: ${EXPORT_FORMATS.ndjson.type}\r\nContent-Length: 99\r\n\r\n`;
  const dying = createServer((socket) => socket.once("data", () => socket.end(`${head}{"msg":"0"}\n`)));
  const port = freePort();
  await new Promise<void>((resolve) => dying.listen(port, "127.0.0.1", resolve));

  const file = join(folder.path, "all.ndjson");
  const { code, stderr } = await tailrace(["export", "-o", file, "--hub", `127.0.0.1:${port},${hub.url}`]).ended;
  await new Promise((resolve) => dying.close(resolve));
  assert.deepEqual([code, stderr, numbersIn(parsed(Deno.readTextFileSync(file)))], [0, "", ["1", "2"]]);
});
