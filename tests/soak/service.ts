import { denoArgs, TestProcess } from "../support/process.ts";

/** A program that is killed and started again. Its output is appended to a file. */
export class Service {
  /** Ends that nobody asked for, and faults that the program did not expect. */
  readonly mishaps: string[] = [];
  process: TestProcess | undefined;
  #logged: Promise<void> = Promise.resolve();

  constructor(readonly name: string, readonly logFile: string, readonly script: string, readonly args: string[]) {}

  start() {
    const process = this.process = new TestProcess(Deno.execPath(), denoArgs(this.script, ...this.args));
    this.#logged = process.ended.then(({ code, signal, stderr }) => {
      Deno.writeTextFileSync(this.logFile, `${stderr}-- ended with ${signal ?? code}\n`, { append: true });
      if (this.process === process) this.mishaps.push(`${this.name} ended by itself: ${stderr.slice(-500)}`);
      const fault = /Unexpected fault.*|Uncaught.*/.exec(stderr);
      if (fault) this.mishaps.push(`${this.name}: ${fault[0]}`);
    });
  }

  async stop(signal: Deno.Signal) {
    const { process } = this;
    this.process = undefined;
    process?.signal(signal);
    const limit = setTimeout(() => {
      this.mishaps.push(`${this.name} did not stop on ${signal}`);
      process?.signal("SIGKILL");
    }, 30_000);
    await this.#logged;
    clearTimeout(limit);
    await process?.stdin.close().catch(() => {});
  }

  [Symbol.asyncDispose]() {
    return this.stop("SIGKILL");
  }
}
