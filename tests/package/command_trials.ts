import assert from "node:assert/strict";
import { globSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { join } from "../../client/std/path.ts";
import manifest from "../../package.json" with { type: "json" };
import { launchChromium } from "../support/browser.ts";
import { NATS, startNats } from "../support/nats.ts";
import { waitFor } from "../support/wait.ts";
import type { Installation } from "./installation.ts";

/** `serve`, `send`, `tail`, `search` and the dashboard. */
export async function tryEverydayUse(tailrace: Installation) {
  assert.equal((await tailrace.start(["--version"]).ended).stdout, `${manifest.version}\n`);
  await using hub = await tailrace.hub("serve");
  const env = { TAILRACE_HUB: hub.url };

  await using tail = tailrace.start(["tail", "app"], { env });
  const sent = await tailrace.start(["send", "--stream", "app"], { env, stdin: "first line\nERROR second line\n" })
    .ended;
  assert.equal(sent.code, 0, sent.stderr);
  await waitFor("tail to print the lines", () => tail.stdout.includes("second line"));

  const found = await tailrace.start(["search", "level:error", "--json"], { env }).ended;
  assert.equal(JSON.parse(found.stdout).msg, "ERROR second line");

  await using browser = await launchChromium();
  const page = await browser.newPage();
  const failures: string[] = [];
  page.on("pageerror", (error) => failures.push(error.message));
  page.on("response", (response) => response.status() >= 400 && failures.push(response.url()));
  await page.goto(hub.url);
  await page.getByRole("log").getByText("second line").waitFor();
  assert.deepEqual(failures, []);

  const { code, stderr } = await hub.stop();
  assert.deepEqual([code, stderr], [0, ""]);
}

/** Each of the others, under the permissions that the launcher gives it. */
export async function tryOtherCommands(tailrace: Installation) {
  await using hub = await tailrace.hub("serve", "--data", "other");
  const env = { TAILRACE_HUB: hub.url };
  const run = async (...args: string[]) => {
    const { code, stdout, stderr } = await tailrace.start(args, { env }).ended;
    assert.equal(code, 0, `${args.join(" ")}: ${stderr}`);
    return stdout;
  };

  const names = [...(await run("--help")).split("Commands:")[1].matchAll(/^ {2}([a-z]+) /gm)].map(([, name]) => name);
  assert.ok(names.includes("serve"));
  for (const name of names.filter((name) => name !== "help")) assert.match(await run(name, "--help"), /^Usage:/);

  Deno.writeFileSync(join(tailrace.folder, "old.log.gz"), gzipSync("from an archive\n"));
  await run("send", "old.log.gz", "--stream", "files");
  Deno.writeTextFileSync(join(tailrace.folder, "new.log"), "from a watched file\n");
  await using watch = tailrace.start(["watch", "new.log", "--stream", "files"], { env });
  await waitFor("the watched line", async () => (await run("export", "--stream", "files")).includes("watched file"));
  assert.equal((await watch.stop()).code, 0);

  await run("pull", "--to", "mirror");
  assert.equal(globSync("mirror/**/files/*.ndjson", { cwd: tailrace.folder }).length, 1);
  await hub.stop();
  await run("verify", "--data", "other");

  await using demo = await tailrace.hub("demo");
  await waitFor("the demo's records", async () => (await (await fetch(`${demo.url}/api/search`)).json()).hits.length);
  assert.equal((await demo.stop("SIGINT")).stderr, "");
}

/** The worker that indexes and compresses closed files. */
export async function tryArchiving(tailrace: Installation) {
  await using hub = await tailrace.hub("serve", "--data", "packed", "--max-file-size", "1MB", "--compress-after", "0s");
  const stdin = `${"word ".repeat(200)}\n`.repeat(3000);
  await tailrace.start(["send", "--stream", "app", "--hub", hub.url], { stdin }).ended;
  await waitFor(
    "a compressed file",
    () => globSync("packed/streams/app/*.zst", { cwd: tailrace.folder }).length,
    90_000,
  );
  assert.equal((await hub.stop()).stderr, "");
}

export async function tryLauncher(tailrace: Installation) {
  await using hub = await tailrace.hub("serve", "--data", "launcher");
  const run = (script: string, stdin = "") =>
    tailrace.start(["run", "--stream", "job", "--hub", hub.url, "--", "sh", "-c", script], { stdin });

  const { code, stdout } = await run("cat; exit 7", "typed\n").ended;
  assert.deepEqual([code, stdout], [7, "typed\n"]);

  for (const signal of ["HUP", "TERM", "USR2"] as const) {
    await using job = run(`trap "exit 9" ${signal}; echo ready; while :; do cat /dev/null; done`);
    await waitFor("the program to start", () => job.stdout.includes("ready"));
    assert.equal((await job.stop(`SIG${signal}`)).code, 9);
  }

  await using tail = tailrace.start(["tail", "job", "--hub", hub.url]);
  await waitFor("tail to print", () => tail.stdout.includes("ready"));
  assert.equal((await tail.stop("SIGHUP")).signal, "SIGHUP");

  // This returns when the output is closed, which the command behind the launcher holds open for as long as it lives.
  assert.equal((await hub.stop("SIGKILL")).stderr, "");
  await assert.rejects(fetch(hub.url));
}

/** `token`, and a hub that then needs one. Under too few permissions it could not measure its disk. */
export async function tryTokens(tailrace: Installation) {
  await using hub = await tailrace.hub("serve", "--data", "closed");
  const token = (...args: string[]) => tailrace.start(["token", ...args, "--data", "closed"]).ended;
  const send = (env = {}) => tailrace.start(["send", "--stream", "app", "--hub", hub.url], { stdin: "x\n", env }).ended;
  const secret = (await token("create", "--scope", "admin", "--name", "trial")).stdout.trim();

  assert.match((await token("list")).stdout, /admin .* trial/);
  assert.deepEqual([(await send()).code, (await send({ TAILRACE_TOKEN: secret })).code], [1, 0]);
  const status = await fetch(`${hub.url}/api/status`, { headers: { Authorization: `Bearer ${secret}` } });
  assert.ok((await status.json()).disk.free > 0);
  await token("revoke", "trial");
  assert.equal((await send({ TAILRACE_TOKEN: secret })).code, 1);
}

/** The NATS client is in a file that only `--nats` loads. */
export async function tryCluster(tailrace: Installation) {
  const folder = join(tailrace.folder, "node_modules/tailrace/dist/command");
  const read = (name: string) => Deno.readTextFileSync(join(folder, name));
  const withNats = globSync("*.js", { cwd: folder }).filter((name) => read(name).includes("npm:@nats-io/"));
  assert.deepEqual(withNats.map((name) => name.split("-")[0]), ["cluster"]);
  if (NATS.ignore) return;

  await using nats = await startNats();
  await using hub = await tailrace.hub("serve", "--data", "member", "--nats", nats.url, "--shard-count", "1");
  const env = { TAILRACE_HUB: hub.url };
  await tailrace.start(["send", "--stream", "app"], { env, stdin: "through NATS\n" }).ended;
  assert.match((await tailrace.start(["search", "through"], { env }).ended).stdout, /through NATS/);
}
