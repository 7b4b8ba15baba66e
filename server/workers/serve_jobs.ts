import { setPriority } from "node:os";
import { setImmediate } from "node:timers";
import { parentPort } from "node:worker_threads";
import { messageOf } from "../../client/protocol/user_error.ts";
import { Sweeper } from "../overload/sweeper.ts";
import type { JobMessage, JobResult, Jobs } from "./worker_pool.ts";

const sweeper = new Sweeper();

/** The worker's side of a `WorkerPool`. With `niceness`, ingest and live get the processor first. */
export function serveJobs(jobs: Jobs, niceness: number): void {
  // Only on Linux does a priority belong to the thread and not to the whole process.
  const mayYield = Deno.permissions.querySync({ name: "sys", kind: "setPriority" }).state === "granted";
  if (Deno.build.os === "linux" && mayYield) {
    try {
      setPriority(niceness);
    } catch {
      // The hub was started at a lower priority than that already.
    }
  }

  // Deno does not report a worker that runs out of memory in a message handler or after an await, and that job would
  // never end. It does in a timer's callback.
  parentPort!.on("message", (job: JobMessage) => setImmediate(() => runJob(jobs, job)));
}

async function runJob(jobs: Jobs, { name, input, cancelled }: JobMessage): Promise<void> {
  using _sweeping = sweeper.start();
  const reply = (result: JobResult) => parentPort!.postMessage(result);
  const checkCancelled = () => {
    sweeper.sweep();
    if (Atomics.load(cancelled, 0) !== 0) throw new Error("Cancelled.");
  };
  try {
    reply({ output: await jobs[name](input, checkCancelled) });
  } catch (error) {
    reply({ fault: messageOf(error) });
  }
  sweeper.sweep();
}
