import { captureGlobalErrors } from "./browser_platform.ts";
import type { ErrorListener } from "./platform.ts";
import { nodeProcess, onDeno } from "./runtime.ts";

/** Reports uncaught errors and unhandled rejections without handling them. Returns the function that stops it. */
export function captureErrors(report: ErrorListener): () => void {
  // Deno tells of one error both in the web's way and in Node's, and either kind of handler may end the process.
  let seen: { error: unknown; by: string } | undefined;
  const reportAs = (by: string): ErrorListener => (error, kind) => {
    const isEcho = seen !== undefined && seen.by !== by && Object.is(seen.error, error);
    seen = isEcho ? undefined : { error, by };
    if (!isEcho) report(error, kind);
  };

  const stops = [
    watchProcess(reportAs("process")),
    onDeno ? captureGlobalErrors(reportAs("global")) : watchHandledRejections(report),
  ];
  return () => stops.forEach((stop) => stop());
}

function watchProcess(report: ErrorListener): () => void {
  const monitor = (error: unknown, origin: string) => {
    report(error, origin === "unhandledRejection" ? "rejection" : "exception");
  };
  nodeProcess!.on("uncaughtExceptionMonitor", monitor);
  return () => nodeProcess!.off("uncaughtExceptionMonitor", monitor);
}

/**
 * A rejection that the program's own listener takes never reaches the monitor. But any listener keeps Node from
 * crashing, so ours is there only while the program has one.
 */
function watchHandledRejections(report: ErrorListener): () => void {
  const events = nodeProcess! as unknown as import("node:events").EventEmitter;
  const EVENT = "unhandledRejection";
  const ours = (reason: unknown) => report(reason, "rejection");

  const onAdded = (event: string, listener?: unknown) => {
    if (event === EVENT && listener !== ours && !events.listeners(EVENT).includes(ours)) {
      events.prependListener(EVENT, ours);
    }
  };
  const onRemoved = (event: string) => {
    if (event === EVENT && events.listenerCount(EVENT) === 1) events.off(EVENT, ours);
  };

  if (events.listenerCount(EVENT) > 0) onAdded(EVENT);
  events.on("newListener", onAdded).on("removeListener", onRemoved);
  return () => events.off("newListener", onAdded).off("removeListener", onRemoved).off(EVENT, ours);
}
