import { writeSync } from "node:fs";
import { parentPort, workerData } from "node:worker_threads";
import type { AdapterOptions } from "./adapter_options.ts";
import { PinoDestination } from "./pino_destination.ts";

/** pino passes these two on by itself, but not through `multistream`, and not always to a worker on Deno. */
export interface DestinationOptions extends AdapterOptions {
  messageKey?: string;
  customLevels?: Record<string, number>;
}

/** A Node stream, of which this names what a program needs. */
export interface Destination {
  write(line: string): boolean;
  /** Calls `done` once the hub has acknowledged all that was written, or at the deadline. */
  flush(done?: () => void): void;
  /** Flushes and disconnects. */
  end(done?: () => void): void;
}

// pino posts its settings before the worker has started, unless no logger is made on the transport itself.
const CONFIG_WAIT_MS = 50;
const STDERR = 2;

/**
 * A destination on the program's own thread. Throws only if an option is not valid.
 *
 * ```ts ignore
 * const logger = pino(createDestination({ stream: "api" }));
 * ```
 */
export function createDestination(options: DestinationOptions): Destination {
  return new PinoDestination(options);
}

/** What `pino.transport({ target: "tailrace/pino", options })` calls in its worker thread. */
export default async function transport(options: DestinationOptions): Promise<Destination> {
  const destination = new PinoDestination({ onWarning: printFromWorker, ...options }, { mayPause: true });
  if (parentPort) await receiveConfig(parentPort, destination);
  return destination;
}

/** A worker's `console` prints through the main thread, which no longer listens once the program is ending. */
function printFromWorker(message: string): void {
  writeSync(STDERR, `tailrace: ${message}\n`);
}

function receiveConfig(port: NonNullable<typeof parentPort>, destination: PinoDestination): Promise<void> {
  return new Promise((resolve) => {
    // A timer can fire before a message that waits is read. An immediate comes after.
    setTimeout(() => setImmediate(resolve), CONFIG_WAIT_MS);

    port.on("message", function onMessage(message) {
      if (message?.code !== "PINO_CONFIG") return;
      port.off("message", onMessage);
      destination.emit("message", message);
      if (workerData?.workerData?.pipelines) repeatForOtherTargets(port, message);
      resolve();
    });
  });
}

/**
 * All targets share one port, and pino posts its settings once. A target that loads after this one would wait for them
 * for ever, so each later listener is given them too.
 */
function repeatForOtherTargets(port: NonNullable<typeof parentPort>, message: unknown): void {
  const listen = port.on.bind(port);
  port.on = (event: string, listener: (value: never) => void) => {
    if (event === "message") queueMicrotask(() => listener(message as never));
    return listen(event, listener as () => void);
  };
}
