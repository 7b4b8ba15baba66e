import { KIB } from "../protocol/limits.ts";
import { messageOf, UserError } from "../protocol/user_error.ts";

const HELD_CHARACTERS = 256 * KIB;

export interface Writer {
  write(bytes: Uint8Array): Promise<number>;
}

export async function writeAll(writer: Writer, bytes: Uint8Array): Promise<void> {
  for (let written = 0; written < bytes.length;) written += await writer.write(bytes.subarray(written));
}

/** Standard output for many short lines: each goes at once when it can, and they gather while a write is under way. */
export class Output {
  readonly #closed = new AbortController();
  readonly #encoder = new TextEncoder();
  #held = "";
  #writing?: Promise<void>;
  #failure?: unknown;

  /** Aborts when nothing more can be written, as when the reader of a pipe has left. */
  get closed(): AbortSignal {
    return this.#closed.signal;
  }

  /** Await the result: it is a promise when the reader has fallen behind. */
  print(line: string): Promise<void> | undefined {
    if (this.closed.aborted) return undefined;
    this.#held += line + "\n";
    this.#writing ??= this.#writeHeld();
    return this.#held.length > HELD_CHARACTERS ? this.#writing : undefined;
  }

  /** Waits until all is written. A closed pipe is no failure. */
  async finish(): Promise<void> {
    await this.#writing;
    if (this.#failure) throw new UserError(`Cannot write to standard output: ${messageOf(this.#failure)}`);
  }

  async #writeHeld(): Promise<void> {
    try {
      while (this.#held) {
        const bytes = this.#encoder.encode(this.#held);
        this.#held = "";
        await writeAll(Deno.stdout, bytes);
      }
    } catch (error) {
      if (!(error instanceof Deno.errors.BrokenPipe)) this.#failure = error;
      this.#closed.abort();
    }
    this.#writing = undefined;
  }
}
