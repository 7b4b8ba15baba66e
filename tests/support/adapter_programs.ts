import { bundleSdk } from "../../build/bundles.ts";
import { join } from "../../client/std/path.ts";
import config from "../../deno.json" with { type: "json" };
import { startTestHub } from "./hub.ts";
import { ROOT, TestProcess } from "./process.ts";
import { type Runtime, RUNTIMES } from "./sdk_program.ts";
import { tempFolder } from "./temp_folder.ts";

const LIBRARIES = ["pino", "winston", "@logtape/logtape", "hono", "@hono/node-server"] as const;

/** A project with the real loggers in its node_modules, and the SDK there as the package ships it. */
async function makeProject() {
  const folder = tempFolder();
  addEventListener("unload", () => folder[Symbol.dispose]());

  const dependencies = Object.fromEntries(LIBRARIES.map((name) => [name, config.imports[name].split("@").at(-1)]));
  Deno.writeTextFileSync(join(folder.path, "package.json"), JSON.stringify({ type: "module", dependencies }));
  Deno.copyFileSync(join(ROOT, "deno.lock"), join(folder.path, "deno.lock"));
  const { code, stderr } = await new TestProcess(Deno.execPath(), ["install"], { cwd: folder.path }).ended;
  if (code !== 0) throw new Error(stderr);

  const tailrace = join(folder.path, "node_modules/tailrace");
  await bundleSdk(join(tailrace, "dist/sdk"));
  Deno.copyFileSync(join(ROOT, "package.json"), join(tailrace, "package.json"));
  return folder.path;
}

let project: Promise<string> | undefined;
let programs = 0;

/** Runs `source`, with `options` in scope, against a new hub. Gives how it ended and what the hub then holds. */
async function runProgram(runtime: Runtime, source: string) {
  await using hub = await startTestHub();
  const cwd = await (project ??= makeProject());
  const script = join(cwd, `program${programs++}.js`);
  const options = { url: hub.url, stream: "app", deadline: 8000 };
  Deno.writeTextFileSync(script, `const options = ${JSON.stringify(options)};\n${source}`);

  const [program, ...args] = runtime === "node" ? ["node"] : [Deno.execPath(), "run", "-A", "--no-lock"];
  await using child = new TestProcess(program, [...args, script], { cwd });
  const limit = setTimeout(() => child.signal("SIGKILL"), 60_000);
  const ended = await child.ended.finally(() => clearTimeout(limit));

  const text = hub.text("app");
  const records = text.split("\n").slice(0, -1).map((line) => JSON.parse(line));
  return { ...ended, text, records, messages: records.map((record) => record.msg) };
}

type ProgramTest = (run: (source: string) => ReturnType<typeof runProgram>, runtime: Runtime) => Promise<void>;

/** One test for each runtime. `run` puts `imports` before the program. */
export function programTests(imports: string) {
  return (name: string, test: ProgramTest, { only }: { only?: Runtime } = {}) => {
    for (const runtime of only ? [only] : ["deno", "node"] as const) {
      const run = (source: string) => runProgram(runtime, `${imports}\n${source}`);
      Deno.test(`${name} (${runtime})`, { ignore: !RUNTIMES.includes(runtime) }, () => test(run, runtime));
    }
  };
}

/** Source for a function that gives how many records the hub holds at this moment. */
export const STORED_COUNT = `const storedCount = async () =>
  (await (await fetch(options.url + "/api/search?stream=app&limit=1000")).json()).hits.length;`;

/** `"0"` to `String(count - 1)`. */
export function numbered(count: number) {
  return Array.from({ length: count }, (_, index) => String(index));
}
