import { openBrowserSocket } from "./browser_socket.ts";
import type { ErrorListener, Platform } from "./platform.ts";

function listen<Type extends keyof WindowEventMap>(type: Type, listener: (event: WindowEventMap[Type]) => void) {
  globalThis.addEventListener?.(type, listener);
  return () => globalThis.removeEventListener?.(type, listener);
}

/** Reports the errors that are told as events on the global object. Returns the function that stops it. */
export function captureGlobalErrors(report: ErrorListener): () => void {
  const stops = [
    listen("error", (event) => report(event.error ?? event.message, "exception")),
    listen("unhandledrejection", (event) => report(event.reason, "rejection")),
  ];
  return () => stops.forEach((stop) => stop());
}

export const BROWSER_PLATFORM: Platform = {
  openSocket: openBrowserSocket,
  onEnd: (listener) => listen("pagehide", () => listener(false)),
  captureErrors: captureGlobalErrors,
  uncaughtLevel: "error",
  openSpool() {
    throw new Error("A browser has no spool.");
  },
};
