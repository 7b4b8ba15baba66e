import { globSync } from "node:fs";
import { relative } from "node:path";
import { pathToFileURL } from "node:url";
import { basename, join, resolve } from "../client/std/path.ts";
import { runDeno } from "./run_deno.ts";

export const SDK_ENTRIES: string[] = [
  "client/mod.ts",
  ...["pino", "winston", "logtape", "hono"].map((name) => `client/adapters/${name}.ts`),
];
export const BROWSER_ENTRIES: string[] = ["client/browser.ts", "client/browser_telemetry.ts"];
export const COMMAND_ENTRIES: string[] = ["build/launched.ts", ...globSync("server/**/*_worker.ts")];

/** Native add-ons that `ws` uses if it finds them. */
export const LEFT_OUT = ["bufferutil", "utf-8-validate"];

/** The entry points share their common code, so a program that uses several has one SDK. */
export async function bundleSdk(folder: string): Promise<void> {
  const external = ["winston", "hono", "hono/*"].map((name) => `--external=${name}`);
  await runDeno("bundle", "--quiet", "--code-splitting", ...external, `--outdir=${folder}`, ...SDK_ENTRIES);
}

/** Each is whole in one file, so that a page can load it without a bundler. */
export async function bundleForBrowsers(folder: string): Promise<void> {
  await runDeno("bundle", "--quiet", "--platform=browser", "--minify", `--outdir=${folder}`, ...BROWSER_ENTRIES);
}

/**
 * What the source loads on demand stays in files of its own. Workers are looked for beside the code that starts them,
 * so every file must land in one folder, and the bundler does that only for entry points that come from one.
 */
export async function bundleCommand(folder: string): Promise<void> {
  const stubs = await Deno.makeTempDir({ prefix: "tailrace-build-" });
  try {
    const entries = COMMAND_ENTRIES.map((entry) => {
      const stub = join(stubs, basename(entry));
      Deno.writeTextFileSync(stub, `import ${JSON.stringify(pathToFileURL(resolve(entry)))};\n`, { createNew: true });
      return stub;
    });
    const external = LEFT_OUT.map((name) => `--external=${name}`);
    const flags = ["--quiet", "--config=deno.json", "--code-splitting", ...external, `--outdir=${folder}`];
    await runDeno("bundle", ...flags, ...entries);
    await hideCachePath(folder);
  } finally {
    await Deno.remove(stubs, { recursive: true });
  }
}

/** The bundler labels each module with its path, which would name folders and the registry of whoever built it. */
async function hideCachePath(folder: string): Promise<void> {
  const cache = relative(".", JSON.parse(await runDeno("info", "--json")).npmCache);
  const upToPackage = new RegExp(`${RegExp.escape(cache)}/[^/]+/`, "g");
  for (const file of globSync(join(folder, "*.js"))) {
    Deno.writeTextFileSync(file, Deno.readTextFileSync(file).replace(upToPackage, "npm:"));
  }
}
