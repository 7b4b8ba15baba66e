import { fromFileUrl, join } from "../../client/std/path.ts";

export const ROOT = fromFileUrl(new URL("../..", import.meta.url));

export interface ProcessOptions {
  /** Written and closed. With `"open"` the test writes to `stdin` itself. */
  stdin?: string | Uint8Array;
  env?: Record<string, string>;
  cwd?: string;
}

/** A child process whose output gathers as it comes. It is killed at the end of the `await using` block. */
export class TestProcess {
  stdout = "";
  stderr = "";
  running = true;
  readonly pid: number;
  readonly stdin: WritableStreamDefaultWriter<Uint8Array>;
  /** Settles when it has ended and all of its output is read. */
  readonly ended: Promise<{ code: number; signal: string | null; stdout: string; stderr: string }>;
  #child: Deno.ChildProcess;

  constructor(command: string, args: string[], { stdin = "", env, cwd }: ProcessOptions = {}) {
    const pipes = { stdin: "piped", stdout: "piped", stderr: "piped" } as const;
    this.#child = new Deno.Command(command, { args, env: { NO_COLOR: "1", ...env }, cwd, ...pipes }).spawn();
    this.pid = this.#child.pid;
    this.stdin = this.#child.stdin.getWriter();
    if (stdin !== "open") {
      const bytes = typeof stdin === "string" ? new TextEncoder().encode(stdin) : stdin;
      this.stdin.write(bytes).then(() => this.stdin.close()).catch(() => {});
    }

    const gather = async (name: "stdout" | "stderr") => {
      for await (const text of this.#child[name].pipeThrough(new TextDecoderStream())) this[name] += text;
    };
    const status = this.#child.status.finally(() => this.running = false);
    this.ended = Promise.all([status, gather("stdout"), gather("stderr")])
      .then(([{ code, signal }]) => ({ code, signal, stdout: this.stdout, stderr: this.stderr }));
  }

  signal(name: Deno.Signal) {
    try {
      this.#child.kill(name);
    } catch {
      // It has ended already.
    }
  }

  stop(name: Deno.Signal = "SIGTERM") {
    this.signal(name);
    return this.ended;
  }

  async [Symbol.asyncDispose]() {
    await this.stop("SIGKILL");
    await this.stdin.close().catch(() => {});
  }
}

/** The arguments that make Deno run a script with this project's import map. */
export function denoArgs(script: string, ...args: string[]) {
  return ["run", "-A", "--quiet", "--config", join(ROOT, "deno.json"), script, ...args];
}

/** Starts `tailrace ARGS…` as a real process. */
export function tailrace(args: string[], options?: ProcessOptions) {
  return new TestProcess(Deno.execPath(), denoArgs(join(ROOT, "main.ts"), ...args), options);
}
