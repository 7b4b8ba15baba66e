// Installs the package as users do. It needs the npm registry and some minutes, so `deno task test` leaves it out.
import assert from "node:assert/strict";
import { globSync } from "node:fs";
import { join } from "../../client/std/path.ts";
import {
  tryArchiving,
  tryCluster,
  tryEverydayUse,
  tryLauncher,
  tryOtherCommands,
  tryTokens,
} from "./command_trials.ts";
import { NodeMachine } from "./installation.ts";
import { addLibraries, tryBrowserBundle, tryImports, tryPinoTransport, tryTypes } from "./library_trials.ts";

Deno.test("a tarball made and installed with only Node", async (t) => {
  using machine = new NodeMachine();
  const repository = await machine.repository();
  const tarball = join(repository, await machine.run(repository, "npm", "pack", "--silent"));

  await t.step("installs globally", async () => await tryEverydayUse(await machine.install("global", tarball, "-g")));

  const project = await machine.install("local", tarball);
  await t.step("serves, sends, tails and searches", () => tryEverydayUse(project));
  await t.step("runs every other command", () => tryOtherCommands(project));
  await t.step("makes and revokes tokens", () => tryTokens(project));
  await t.step("joins a cluster, and loads NATS only for that", () => tryCluster(project));
  await t.step("compresses closed files", () => tryArchiving(project));
  await t.step("passes on input, signals and the exit status, and leaves no orphan", () => tryLauncher(project));

  await t.step("passes on the licences of what it bundles", () => {
    const notices = Deno.readTextFileSync(join(project.folder, "node_modules/tailrace/dist/THIRD_PARTY_NOTICES.txt"));
    for (const name of ["hono", "ws", "preact", "deno-std", "@fontsource/jetbrains-mono"]) {
      assert.match(notices, new RegExp(`^${name} \\d[^=]*Copyright`, "m"));
    }
  });

  await t.step("logs without Deno, the command or any other package", async () => {
    const lean = await machine.install("lean", tarball, "--omit=optional");
    assert.deepEqual(globSync("node_modules/{*,@*/*}/package.json", { cwd: lean.folder }), [
      "node_modules/tailrace/package.json",
    ]);
    const { code, stderr } = await lean.start(["serve"]).ended;
    assert.equal(code, 1);
    assert.match(stderr, /^tailrace: Cannot start Deno.*--omit=optional/);

    Deno.removeSync(join(lean.folder, "node_modules/tailrace/dist/command"), { recursive: true });
    await tryImports(lean);
  });

  await addLibraries(project);
  await t.step("is a pino transport", () => tryPinoTransport(project));
  await t.step("has types for a strict program", () => tryTypes(project));
  await t.step("gives a bundler a small SDK for browsers", () => tryBrowserBundle(project));
});

Deno.test("a git URL installed with only Node", async (t) => {
  using machine = new NodeMachine();
  const url = `git+file://${await machine.repository()}`;

  await t.step("installs in a project", async () => {
    const project = await machine.install("local", url);
    await tryEverydayUse(project);
    await tryImports(project);
  });
  await t.step("installs globally", async () => await tryEverydayUse(await machine.install("global", url, "-g")));
});
