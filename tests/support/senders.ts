// Running other people's senders against a hub.
import { equal } from "node:assert/strict";
import { join } from "../../client/std/path.ts";
import { denoArgs, type ProcessOptions, TestProcess } from "./process.ts";
import { tempFolder } from "./temp_folder.ts";

/** Runs a program to its end, and requires that it has no complaint. */
export async function runQuietly(program: string, args: string[], options?: ProcessOptions) {
  await using child = new TestProcess(program, args, options);
  const { code, stdout, stderr } = await child.ended;
  equal(stderr, "");
  equal(code, 0);
  return stdout;
}

/** The same for JavaScript, on Deno, with the project's dependencies. */
export async function runSource(source: string, env: Record<string, string> = {}) {
  using folder = tempFolder();
  const script = join(folder.path, "sender.js");
  Deno.writeTextFileSync(script, source);
  return await runQuietly(Deno.execPath(), denoArgs(script), { env });
}

/** Where a Debian program is, and whether to skip its tests. Where it is missing in CI they run, and fail. */
export function debianProgram(name: string, versionFlag = "--version") {
  const path = [name, `/usr/sbin/${name}`].find((program) => {
    try {
      return new Deno.Command(program, { args: [versionFlag] }).outputSync().success;
    } catch {
      return false;
    }
  });
  return { path: path ?? name, ignore: !path && !Deno.env.get("CI") };
}

/** Those of a record's fields that `wanted` has, to compare with it. */
export function partOf(record: Record<string, unknown> | undefined, wanted: object) {
  return Object.fromEntries(Object.keys(wanted).map((key) => [key, record?.[key]]));
}
