import type { Transport } from "./link.ts";
import type { OpenSocket } from "./socket.ts";
import type { Spool } from "./spool/spool.ts";
import type { SpanContext } from "./telemetry/span.ts";

/** `certain` is false where the program may yet go on: a page that is hidden, or an error that it may still handle. */
export type EndListener = (certain: boolean) => void;

export type ErrorListener = (error: unknown, kind: "exception" | "rejection") => void;

/** Works while the event loop stands still. */
export interface BlockingTransport extends Transport {
  /** Blocks until the socket has an event, or for `ms` at most, and delivers it. False if the time ran out. */
  wait(ms: number): boolean;
}

/** What differs between runtimes. Each entry point passes in its own, so that a page is sent nothing of Node's. */
export interface Platform {
  openSocket: OpenSocket;
  /** Calls `listener` at the last moment at which code can run. Returns the function that cancels this. */
  onEnd(listener: EndListener): () => void;
  /** Reports uncaught errors and unhandled rejections without handling them. Returns the function that stops it. */
  captureErrors(listener: ErrorListener): () => void;
  uncaughtLevel: "error" | "fatal";
  /** Throws if the spool can't be used. */
  openSpool(dir: string, maxSize: number, warn: (message: string) => void): Spool;
  blockingTransport?(): BlockingTransport;
  spanContext?: SpanContext;
}
