import assert from "node:assert/strict";
import { join } from "../../client/std/path.ts";
import { freePort, startHubProcess } from "../support/hub_process.ts";
import { type ProcessOptions, tailrace } from "../support/process.ts";
import { tempFolder } from "../support/temp_folder.ts";
import { waitFor } from "../support/wait.ts";

Deno.test("run", async (test) => {
  await using hub = await startHubProcess();
  const run = (stream: string, script: string, flags: string[] = [], options?: ProcessOptions) =>
    tailrace(
      ["run", "--hub", hub.url, "--stream", stream, "--deadline", "30s", ...flags, "--", "sh", "-c", script],
      options,
    );
  const output = (stream: string) => hub.records(stream).filter((record) => !record.event);
  const noHub = ["--hub", `http://127.0.0.1:${freePort()}`];

  await test.step("passes input, both outputs and the status through, and ships them", async () => {
    const script = "cat; echo 'ERROR broke' >&2; printf unfinished; exit 3";
    const result = await run("plain", script, ["--field", "env=test"], { stdin: "typed\n" }).ended;
    assert.deepEqual(result, { code: 3, signal: null, stdout: "typed\nunfinished", stderr: "ERROR broke\n" });

    const records = hub.records("plain");
    assert.deepEqual([records[0].event, records[0].command], ["start", ["sh", "-c", script]]);
    assert.deepEqual([records.at(-1).event, records.at(-1).exit_code, records.at(-1).level], ["exit", 3, "error"]);
    assert.deepEqual(output("plain").map(({ stream, level, msg }) => `${stream} ${level} ${msg}`).sort(), [
      "stderr error ERROR broke",
      "stdout info typed",
      "stdout info unfinished",
    ]);
    assert.ok(records.every((record) => record.env === "test" && record.host === Deno.hostname()));
  });

  await test.step("ships a line while the program runs, and passes signals to it", async () => {
    await using process = run("signals", "trap 'echo hup' HUP; echo up; while :; do sleep 0.05; done");
    await waitFor("the first line", () => output("signals").length);
    process.signal("SIGHUP");
    await waitFor("the trap", () => process.stdout.includes("hup"));

    assert.equal((await process.stop("SIGTERM")).code, 143);
    assert.equal(hub.records("signals").at(-1).signal, "SIGTERM");
  });

  await test.step("does not wait for a process that the program left behind", async () => {
    await using process = run("daemon", "exec 3<&0; cat <&3 & echo done", [], { stdin: "open" });
    assert.equal((await process.ended).code, 0);
    assert.deepEqual(output("daemon").map((record) => record.msg), ["done"]);
  });

  await test.step("slows a program that outruns a working hub, and drops nothing", async () => {
    using folder = tempFolder();
    await run("fast", "seq 100000", ["--spool", folder.path, "--spool-size", "256KB"]).ended;
    assert.deepEqual(
      output("fast").map((record) => Number(record.msg)),
      Array.from({ length: 100_000 }, (_, n) => n + 1),
    );
  });

  await test.step("gives 127 for a program that does not exist", async () => {
    const { code, stderr } = await tailrace([
      "run",
      "--hub",
      hub.url,
      "--stream",
      "missing",
      "no-such-program",
      "--help",
    ]).ended;
    assert.deepEqual([code, stderr], [127, 'tailrace: Cannot run "no-such-program": there is no such program.\n']);
    assert.equal(hub.records("missing")[0].exit_code, 127);
  });

  await test.step("keeps the program's status when there is no hub", async () => {
    const { code, stdout, stderr } = await run("away", "echo a", [...noHub, "--deadline", "200ms"]).ended;
    assert.deepEqual([code, stdout], [0, "a\n"]);
    assert.match(stderr, /^tailrace: Cannot deliver[^\n]*\n$/);
  });

  await test.step("with --spool, a later run delivers what an earlier one could not", async () => {
    using folder = tempFolder();
    const spool = ["--spool", join(folder.path, "spool")];
    await run("spooled", "echo first", [...spool, ...noHub]).ended;
    assert.match((await tailrace(["spool", spool[1]]).ended).stdout, /INFO {2}spooled first /);

    await run("spooled", "echo second", spool).ended;
    assert.deepEqual(hub.records("spooled").map((record) => record.event ?? record.msg), [
      "start",
      "first",
      "exit",
      "start",
      "second",
      "exit",
    ]);
  });
});
