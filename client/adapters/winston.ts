import winston from "winston";
import type { AdapterOptions } from "./adapter_options.ts";
import { AdapterSender } from "./adapter_sender.ts";
import { type WinstonLevels, winstonRecord } from "./winston_record.ts";

/** The SDK's options, and those of every winston transport. */
export interface TransportOptions extends
  AdapterOptions,
  Pick<
    winston.transport.TransportStreamOptions,
    "level" | "format" | "silent" | "handleExceptions" | "handleRejections"
  > {}

// winston's types call the class `transport`, and its code calls it `Transport`.
const { Transport } = winston as unknown as { Transport: new (options: TransportOptions) => winston.transport };

/**
 * A winston transport. Throws only if an option is not valid.
 *
 * ```ts ignore
 * const logger = winston.createLogger({ transports: [createTransport({ stream: "api" })] });
 * ```
 */
export function createTransport(options: TransportOptions): winston.transport {
  return new TailraceTransport(options);
}

class TailraceTransport extends Transport {
  readonly name = "tailrace";
  /** winston sets it when the transport is added to a logger. */
  declare levels?: WinstonLevels;
  readonly #sender: AdapterSender;

  constructor(options: TransportOptions) {
    super(options);
    this.#sender = new AdapterSender(options);
  }

  override log(info: Record<string | symbol, unknown>, next: () => void): void {
    this.#sender.send(() => winstonRecord(info, this.levels));
    // At once, or records would wait in winston's streams, where an ending program loses them.
    next();
  }

  /** `logger.end()` waits for this before it emits `finish`. */
  override _final(done: () => void): void {
    this.#sender.close().then(() => done());
  }

  /** `logger.close()` and `logger.remove()` call this, and can't wait for it. */
  override close(): void {
    this.#sender.close();
  }
}
