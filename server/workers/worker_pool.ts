import { Worker } from "node:worker_threads";

// Left alone, each worker lets well over 100 MB of garbage gather. The web's Worker has no such setting.
const HEAP_LIMITS = { maxYoungGenerationSizeMb: 12, maxOldGenerationSizeMb: 96 };

// In the npm package, all of the code and every worker is JavaScript in one folder.
const IS_BUNDLED = import.meta.url.endsWith(".js");

// deno-lint-ignore no-explicit-any
export type Jobs = Record<string, (input: any, checkCancelled: () => void) => unknown>;

export interface JobMessage {
  name: string;
  input: unknown;
  /** Set to 1 to cancel the job. */
  cancelled: Int32Array;
}

export type JobResult = { output: unknown } | { fault: string };

interface Job extends JobMessage {
  settle(result: JobResult): void;
}

/** Runs jobs on a few workers, first come first served. Workers start when first needed. Callers bound the queue. */
export class WorkerPool<J extends Jobs> {
  #script: URL;
  #idle: Worker[] = [];
  #busy = new Map<Worker, Job>();
  #queue: Job[] = [];
  #closed = false;

  /** `script` is a file named `*_worker.ts` under server/, so that the package's build finds it. */
  constructor(script: URL, readonly size: number) {
    this.#script = IS_BUNDLED ? new URL(script.href.replace(/^.*\/(.*)\.ts$/, "$1.js"), import.meta.url) : script;
  }

  /** Rejects as soon as `signal` aborts. The worker is free when the job next checks: Deno can't interrupt it. */
  run<Name extends keyof J & string>(
    name: Name,
    input: Parameters<J[Name]>[0],
    signal?: AbortSignal,
  ): Promise<Awaited<ReturnType<J[Name]>>> {
    return new Promise((resolve, reject) => {
      signal?.throwIfAborted();
      if (this.#closed) throw new Error("The workers have been stopped.");

      const cancel = () => {
        Atomics.store(job.cancelled, 0, 1);
        this.#queue = this.#queue.filter((other) => other !== job);
        reject(signal!.reason);
      };
      const settle = (result: JobResult) => {
        signal?.removeEventListener("abort", cancel);
        if ("fault" in result) reject(new Error(result.fault));
        else resolve(result.output as Awaited<ReturnType<J[Name]>>);
      };
      const job: Job = { name, input, cancelled: new Int32Array(new SharedArrayBuffer(4)), settle };
      signal?.addEventListener("abort", cancel);
      this.#queue.push(job);
      this.#dispatch();
    });
  }

  close(): void {
    this.#closed = true;
    for (const { cancelled } of this.#busy.values()) Atomics.store(cancelled, 0, 1);
    for (const worker of [...this.#idle, ...this.#busy.keys()]) worker.terminate();
    for (const job of [...this.#queue, ...this.#busy.values()]) job.settle({ fault: "The workers have been stopped." });
    [this.#idle, this.#queue] = [[], []];
    this.#busy.clear();
  }

  #dispatch(): void {
    while (this.#queue.length > 0 && this.#busy.size < this.size) {
      const worker = this.#idle.pop() ?? this.#startWorker();
      const job = this.#queue.shift()!;
      this.#busy.set(worker, job);
      worker.postMessage({ name: job.name, input: job.input, cancelled: job.cancelled } satisfies JobMessage);
    }
  }

  #startWorker(): Worker {
    const worker = new Worker(this.#script, { resourceLimits: HEAP_LIMITS });
    worker.on("message", (result: JobResult) => {
      this.#idle.push(worker);
      this.#finish(worker, result);
    });
    // A worker that dies takes its job with it, and not the hub.
    worker.on("error", (error: Error) => this.#discard(worker, error.message));
    return worker;
  }

  #discard(worker: Worker, fault: string): void {
    worker.terminate();
    this.#idle = this.#idle.filter((other) => other !== worker);
    this.#finish(worker, { fault });
  }

  #finish(worker: Worker, result: JobResult): void {
    this.#busy.get(worker)?.settle(result);
    this.#busy.delete(worker);
    this.#dispatch();
  }
}
