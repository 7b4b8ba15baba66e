import { nodeProcess, onDeno } from "./runtime.ts";

export type Uncaught = "exception" | "rejection";

type Report = (error: unknown, kind: Uncaught) => void;

/** Reports uncaught errors and unhandled rejections without handling them. Returns the function that stops it. */
export function captureErrors(report: Report): () => void {
  // Deno tells of one error both in the web's way and in Node's, and either kind of handler may end the process.
  let seen: { error: unknown; by: string } | undefined;
  const reportAs = (by: string): Report => (error, kind) => {
    const isEcho = seen !== undefined && seen.by !== by && Object.is(seen.error, error);
    seen = isEcho ? undefined : { error, by };
    if (!isEcho) report(error, kind);
  };

  const stops: (() => void)[] = [];
  if (nodeProcess) stops.push(watchProcess(reportAs("process")));
  if (nodeProcess && !onDeno) stops.push(watchHandledRejections(report));
  else stops.push(watchGlobal(reportAs("global")));
  return () => stops.forEach((stop) => stop());
}

function watchGlobal(report: Report): () => void {
  const onError = (event: ErrorEvent) => report(event.error ?? event.message, "exception");
  const onRejection = (event: PromiseRejectionEvent) => report(event.reason, "rejection");
  addEventListener("error", onError);
  addEventListener("unhandledrejection", onRejection);
  return () => {
    removeEventListener("error", onError);
    removeEventListener("unhandledrejection", onRejection);
  };
}

function watchProcess(report: Report): () => void {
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
function watchHandledRejections(report: Report): () => void {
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
