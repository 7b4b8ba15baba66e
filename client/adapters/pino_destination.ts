import { Writable } from "node:stream";
import { StringDecoder } from "node:string_decoder";
import type { AdapterOptions } from "./adapter_options.ts";
import { AdapterSender } from "./adapter_sender.ts";
import { type PinoConfig, pinoRecord } from "./pino_record.ts";

// An ending program gives pino's worker ten seconds for each piece that it has written, so one wait must be short.
const LONGEST_PAUSE_MS = 1000;

type Done = (error?: Error | null) => void;

/** Takes pino's lines, in pieces of any size. */
export class PinoDestination extends Writable {
  readonly #sender: AdapterSender;
  readonly #mayPause: boolean;
  readonly #decoder = new StringDecoder();
  #config: PinoConfig;
  #unfinished = "";

  /** `mayPause` is for a worker. On the program's own thread, lines that waited in the stream would be lost at exit. */
  constructor(options: AdapterOptions & PinoConfig, { mayPause = false } = {}) {
    super({ decodeStrings: false });
    this.#sender = new AdapterSender(options);
    this.#mayPause = mayPause;
    this.#config = options;
    this.on("message", (message) => {
      if (message?.code !== "PINO_CONFIG") return;
      const { messageKey, levels } = message.config;
      this.#config = { messageKey, customLevels: levels?.values };
    });
  }

  /** What `logger.flush(done)` calls. */
  flush(done?: () => void): void {
    this.#sender.flush().then(() => done?.());
  }

  /** A stream answers a write after `end()` with an error that would end the program. */
  // deno-lint-ignore no-explicit-any
  override write(chunk: string | Uint8Array, ...rest: any[]): boolean {
    if (!this.writableEnded) return super.write(chunk, ...rest);
    this.#take(chunk);
    return true;
  }

  override _write(chunk: string | Uint8Array, _encoding: string, done: Done): void {
    this.#take(chunk);
    if (this.#mayPause && this.#sender.crowded) this.#sender.flush(LONGEST_PAUSE_MS).then(() => done());
    else done();
  }

  override _final(done: Done): void {
    this.#take("\n");
    this.#sender.close().then(() => done());
  }

  override _destroy(error: Error | null, done: Done): void {
    this.#sender.close().then(() => done(error));
  }

  #take(chunk: string | Uint8Array): void {
    const lines = (typeof chunk === "string" ? chunk : this.#decoder.write(chunk)).split("\n");
    lines[0] = this.#unfinished + lines[0];
    this.#unfinished = lines.pop()!;
    for (const line of lines) if (line.trim()) this.#sender.send(() => pinoRecord(line, this.#config));
  }
}
