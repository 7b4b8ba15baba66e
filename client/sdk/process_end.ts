import type { EndListener } from "./platform.ts";
import { nodeProcess, onDeno } from "./runtime.ts";
import { unref } from "./timer.ts";

const listeners = new Set<EndListener>();
let installed = false;

/**
 * Calls `listener` at the last moment at which code can run, and returns the function that cancels this. It changes
 * neither the exit status nor what the runtime prints. Signals are left to the program.
 */
export function onProcessEnd(listener: EndListener): () => void {
  if (!installed) install();
  installed = true;
  listeners.add(listener);
  return () => listeners.delete(listener);
}

function announce(certain: boolean): void {
  for (const listener of listeners) listener(certain);
}

function install(): void {
  if (!onDeno) return void nodeProcess!.on("exit", () => announce(true));

  addEventListener("unload", () => announce(true));
  listenLastForCrashes();
  // By then the program has usually added its own listeners.
  queueMicrotask(listenLastForCrashes);
}

/**
 * Deno ends on an uncaught error without any exit event, so the error's own event has to serve. Ours must be its last
 * listener, to find the error logged and to see whether the program has handled it.
 */
export function listenLastForCrashes(): void {
  if (!onDeno) return;
  for (const type of ["error", "unhandledrejection"]) {
    removeEventListener(type, onUncaught);
    addEventListener(type, onUncaught);
  }
}

function onUncaught(event: Event): void {
  const isListenedFor = (name: string) => nodeProcess!.listenerCount(name) > 0;
  if (event.defaultPrevented || isListenedFor("uncaughtException")) return;
  if (event.type === "unhandledrejection" && isListenedFor("unhandledRejection")) return;

  announce(false);
  unref(setTimeout(listenLastForCrashes));
}
