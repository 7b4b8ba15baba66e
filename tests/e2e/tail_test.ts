import assert from "node:assert/strict";
import { join } from "../../client/std/path.ts";
import { startHubProcess } from "../support/hub_process.ts";
import { denoArgs, ROOT, tailrace, TestProcess } from "../support/process.ts";
import { waitFor } from "../support/wait.ts";

const line = (msg: string, rest = "") => `{"time":"2026-01-01T00:00:00.000Z","level":"info","msg":"${msg}"${rest}}\n`;

Deno.test("tail", async (test) => {
  await using hub = await startHubProcess();
  const tail = (...args: string[]) => tailrace(["tail", "--hub", hub.url, ...args]);
  async function post(stream: string, body: string) {
    const response = await fetch(`${hub.url}/api/streams/${stream}/records`, { method: "POST", body });
    assert.ok(response.ok, await response.text());
  }
  await post("api", Array.from({ length: 15 }, (_, n) => line(`m${n}`)).join(""));

  await test.step("starts with the last ten lines of every stream, and follows new streams", async () => {
    await using process = tail();
    await waitFor("the history", () => process.stdout.includes("m14"));
    await post("web", line("\\u001b[2Jnew", ',"id":9007199254740993'));
    await waitFor("the new line", () => process.stdout.includes("new"));

    const lines = process.stdout.trimEnd().split("\n").map((text) => text.slice(25))
      .filter((text) => !text.includes("The hub started"));
    assert.deepEqual([lines.length, lines[0], lines[10]], [
      11,
      "INFO  api m5",
      "INFO  web \\x1b[2Jnew id=9007199254740993",
    ]);
  });

  await test.step("--json gives the stored bytes, across a kill of the hub", async () => {
    await using process = tail("API", "--from-start", "--json");
    await waitFor("the history", () => process.stdout.includes("m14"));
    await hub.stop("SIGKILL");
    await hub.start();
    await post("api", line("after", ', "n": 1.10'));
    await waitFor("the new line", () => process.stdout.includes("after"));

    const { stdout, stderr } = await process.stop();
    assert.equal(stdout, hub.text("api"));
    assert.match(stderr, /^tailrace: Cannot follow the hub[^\n]*\ntailrace: Connected[^\n]*\n$/);
  });

  await test.step("ends quietly when its reader leaves", async () => {
    await post("long", line("x".repeat(100)).repeat(30_000));
    const command = [
      Deno.execPath(),
      ...denoArgs(join(ROOT, "main.ts"), "tail", "long", "-n", "30000", "--hub", hub.url),
    ];
    await using shell = new TestProcess("bash", ["-o", "pipefail", "-c", '"$@" | head -n 1', "bash", ...command]);
    const { code, stdout, stderr } = await shell.ended;
    assert.deepEqual([code, stdout.split("\n").length, stderr], [0, 2, ""]);
  });

  await test.step("goes on past its window", async () => {
    await using process = tail("long", "--from-start", "--json");
    const stored = hub.text("long");
    await waitFor("all lines", () => process.stdout.length >= stored.length);
    assert.ok(process.stdout === stored);
  });

  await test.step("names a bad stream or count", async () => {
    const [name, count] = await Promise.all([tail("a/b").ended, tail("-n", "many").ended]);
    assert.deepEqual([name.code, count.code], [1, 1]);
    assert.match(name.stderr, /stream's name/);
    assert.match(count.stderr, /whole number/);
  });
});
