import assert from "node:assert/strict";
import { join } from "../../client/std/path.ts";
import { freePort, HubProcess, startHubProcess } from "../support/hub_process.ts";
import { denoArgs, ROOT, tailrace, TestProcess } from "../support/process.ts";
import { tempFolder } from "../support/temp_folder.ts";
import { waitFor } from "../support/wait.ts";
import { numbered, text } from "../support/watched_folder.ts";

function linesOf(hub: HubProcess, stream = "app") {
  return hub.records(stream).filter((record) => !record._kind).map((record) => record.msg);
}

function ready(agent: TestProcess) {
  return waitFor(
    "the agent to be ready",
    () => agent.stderr.includes("Watching") || (!agent.running && assert.fail(agent.stderr)),
  );
}

Deno.test("the watch task waits for the hub, says so once, stops cleanly and resumes without --state", async () => {
  using folder = tempFolder();
  await using hub = new HubProcess();
  const log = join(folder.path, "app.log");
  const args = ["task", "--quiet", "watch", log, "--stream", "app", "--hub", hub.url, "--field", "env=test"];
  const start = () => new TestProcess(Deno.execPath(), args, { cwd: ROOT, env: { XDG_STATE_HOME: folder.path } });
  Deno.writeTextFileSync(log, "one\n");

  const first = start();
  try {
    await waitFor("the agent to miss the hub", () => first.stderr.includes("Waiting for the hub"));
    await hub.start();
    await waitFor("the first line", () => linesOf(hub).length === 1);
    Deno.writeTextFileSync(log, "just before the stop\n", { append: true });
  } finally {
    await first.stop("SIGTERM");
  }
  assert.equal((await first.ended).code, 0);
  assert.deepEqual(linesOf(hub), ["one", "just before the stop"]);
  assert.equal(first.stderr.match(/Waiting for the hub/g)?.length, 1);
  assert.ok(first.stderr.includes(`The place is kept in "${join(folder.path, "tailrace", "watch", "app-")}`));

  Deno.writeTextFileSync(log, "three\n", { append: true });
  const second = start();
  await waitFor("the last line", () => linesOf(hub).includes("three")).finally(() => second.stop("SIGINT"));
  assert.deepEqual(linesOf(hub), ["one", "just before the stop", "three"]);
  assert.ok(hub.records("app").every((record) => record.env === "test" && record.host === Deno.hostname()));
});

Deno.test("a second agent on one state folder, and bad flags, get a clear error", async () => {
  using folder = tempFolder();
  const args = ["watch", join(folder.path, "*.log"), "--stream", "app", "--hub", `127.0.0.1:${freePort()}`];
  await using first = tailrace([...args, "--state", folder.path]);
  await ready(first);

  const failures: [string[], RegExp][] = [
    [["--state", folder.path], /another agent is using it/],
    [["--state", "/dev/null/state"], /Cannot keep the state in "\/dev\/null\/state"/],
    [["--state", folder.path, "--line-wait", "soon"], /--line-wait.*Give a time/],
  ];
  await Promise.all(failures.map(async ([flags, message]) => {
    const { code, stderr } = await tailrace([...args, ...flags]).ended;
    assert.equal(code, 1);
    assert.match(stderr, message);
    assert.doesNotMatch(stderr, /\n\s+at /);
  }));
});

Deno.test("5,000 files are followed with 128 descriptors, and the hub's data among them is left alone", async () => {
  using folder = tempFolder();
  await using hub = await startHubProcess();
  const logs = join(folder.path, "logs");
  const names = numbered("", 5000);
  Deno.mkdirSync(logs);
  Deno.symlinkSync(hub.data, join(logs, "data"));
  for (const name of names) Deno.writeTextFileSync(join(logs, `${name}.log`), `first of ${name}\n`);

  const args = ["watch", logs, "--stream", "app", "--hub", hub.url, "--state", join(folder.path, "state")];
  const command = [Deno.execPath(), ...denoArgs(join(ROOT, "main.ts"), ...args)];
  await using agent = new TestProcess("sh", ["-c", 'ulimit -n 128 && exec "$@"', "sh", ...command]);
  const arrival = (word: string) =>
    waitFor(`every ${word} line`, async () => {
      // Reading the whole stream more often would take the processor from the agent.
      await new Promise((resolve) => setTimeout(resolve, 150));
      return hub.text("app").split(`"msg":"${word} of`).length > names.length;
    }, 90_000);
  await arrival("first");
  for (const name of names) Deno.writeTextFileSync(join(logs, `${name}.log`), `second of ${name}\n`, { append: true });
  await arrival("second");

  assert.equal((await agent.stop()).code, 0);
  assert.deepEqual(linesOf(hub).sort(), names.flatMap((name) => [`first of ${name}`, `second of ${name}`]).sort());
  assert.match(agent.stderr, /data" holds a hub's data/);
  assert.doesNotMatch(agent.stderr, /Cannot|Too many/);
});

Deno.test("an unreadable file is named once, and read when it becomes readable", async () => {
  using folder = tempFolder();
  await using hub = await startHubProcess();
  const [locked, open] = [join(folder.path, "locked.log"), join(folder.path, "open.log")];
  Deno.writeTextFileSync(locked, "secret\n", { mode: 0o200 });

  const args = [
    "watch",
    join(folder.path, "*.log"),
    "--stream",
    "app",
    "--hub",
    hub.url,
    "--state",
    join(folder.path, "s"),
  ];
  // Root reads any file, unless it gives up the right to.
  const asUser = Deno.uid() === 0 ? ["setpriv", "--bounding-set=-dac_override,-dac_read_search"] : [];
  const [program, ...rest] = [...asUser, Deno.execPath(), ...denoArgs(join(ROOT, "main.ts"), ...args)];
  await using agent = new TestProcess(program, rest);
  await ready(agent);

  Deno.writeTextFileSync(open, text(["public"]));
  await waitFor("the readable file", () => linesOf(hub).includes("public"));
  Deno.chmodSync(locked, 0o600);
  await waitFor("the other file", () => linesOf(hub).includes("secret"));
  assert.equal(agent.stderr.match(/Cannot read ".*locked\.log": Permission denied/g)?.length, 1);
});
