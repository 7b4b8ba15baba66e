import { join } from "../../client/std/path.ts";
import { ROOT, TestProcess } from "./process.ts";
import { tempFolder } from "./temp_folder.ts";

export type Runtime = "deno" | "node";

function hasNode() {
  try {
    return new Deno.Command("node", { args: ["--version"] }).outputSync().success;
  } catch {
    return false;
  }
}

/** Deno, and Node where it is installed. CI must have both. */
export const RUNTIMES: Runtime[] = hasNode() || Deno.env.get("CI") ? ["deno", "node"] : ["deno"];

let bundle: string | undefined;

/** `client/mod.ts` as one JavaScript module. */
export function sdkBundle() {
  if (bundle) return bundle;
  const args = ["bundle", "--quiet", "--platform=browser", join(ROOT, "client/mod.ts")];
  const { success, stdout, stderr } = new Deno.Command(Deno.execPath(), { args, cwd: ROOT }).outputSync();
  if (!success) throw new Error(new TextDecoder().decode(stderr));
  return bundle = new TextDecoder().decode(stdout);
}

/** Runs programs that use the SDK. On Deno they may use the network and the folder `spool`, and nothing else. */
export class SdkPrograms {
  readonly #folder = tempFolder();
  readonly spool = join(this.#folder.path, "spool");
  #count = 0;

  constructor() {
    Deno.writeTextFileSync(join(this.#folder.path, "sdk.mjs"), sdkBundle());
  }

  /** `source` has `createLogger` and `subscribe` in scope. */
  start(runtime: Runtime, source: string) {
    const script = join(this.#folder.path, `program${this.#count++}.mjs`);
    Deno.writeTextFileSync(script, `import { createLogger, subscribe } from "./sdk.mjs";\n${source}`);
    if (runtime === "node") return new TestProcess("node", [script]);

    const files = source.includes("spool") ? [`--allow-read=${this.spool}`, `--allow-write=${this.spool}`] : [];
    return new TestProcess(Deno.execPath(), ["run", "--no-config", "--no-prompt", "--allow-net", ...files, script]);
  }

  run(runtime: Runtime, source: string) {
    return this.start(runtime, source).ended;
  }

  [Symbol.dispose]() {
    this.#folder[Symbol.dispose]();
  }
}
