import assert from "node:assert/strict";
import { commandPermissions } from "../../build/permissions.ts";
import manifest from "../../package.json" with { type: "json" };
import { tailrace } from "../support/process.ts";

Deno.test("the package makes its users install nothing but Deno", () => {
  const advice = "Add dependencies to deno.json: DENO_NO_PACKAGE_JSON=1 deno add npm:NAME";
  assert.ok(!("dependencies" in manifest) && !("devDependencies" in manifest), advice);
});

Deno.test("every command has a task, from which the installed command takes its permissions", async () => {
  const { stdout } = await tailrace(["--help"]).ended;
  const commands = [...stdout.split("Commands:")[1].matchAll(/^ {2}(?!help)([a-z]+) /gm)].map(([, name]) => name);
  assert.deepEqual(commands.sort(), commandPermissions().map(([name]) => name).sort());
});

Deno.test("--version prints the package's version", async () => {
  assert.equal((await tailrace(["--version"]).ended).stdout, `${manifest.version}\n`);
});
