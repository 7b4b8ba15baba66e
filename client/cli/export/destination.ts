import { messageOf, UserError } from "../../protocol/user_error.ts";
import { writeAll } from "../output.ts";
import { recordText } from "../record_text.ts";
import { harmless } from "../terminal.ts";

/** Where an export goes. Disposing of it before `finish` takes back what can be taken back. */
export interface Destination extends Disposable {
  /** What becomes of an export that is cut short, as a sentence. */
  readonly ifCutShort: string;
  /** Whether disposing of it takes back all that was written. */
  readonly canStartAgain?: boolean;
  write(bytes: Uint8Array): Promise<void>;
  finish(): Promise<void>;
}

const INCOMPLETE = "What was written is incomplete.";

export function standardOutput(): Destination {
  const write = (bytes: Uint8Array) => writeAll(Deno.stdout, bytes);
  return { ifCutShort: INCOMPLETE, write, finish: () => Promise.resolve(), [Symbol.dispose]() {} };
}

/** Standard output with nothing in it that a terminal would obey. */
export function terminalOutput(json: boolean): Destination {
  const decoder = new TextDecoder();
  const style = { json, terminal: true, colour: false, showStream: false };
  const safe = (line: string) => json ? recordText("", line, style) : harmless(line.replace(/\r$/, ""));
  let unfinished = "";

  return {
    ...standardOutput(),
    write(bytes) {
      const lines = (unfinished + decoder.decode(bytes, { stream: true })).split("\n");
      unfinished = lines.pop()!;
      return writeAll(Deno.stdout, new TextEncoder().encode(lines.map((line) => `${safe(line)}\n`).join("")));
    },
  };
}

/** The file gets its name only once it is whole and synced, so an older file of that name outlasts a failure. */
export function fileDestination(path: string): Destination {
  try {
    const existing = statIfThere(path);
    // A rename would put a plain file in the place of a pipe or a device.
    if (existing && !existing.isFile) return direct(Deno.openSync(path, { write: true }));
    return new WholeFile(existing ? Deno.realPathSync(path) : path, existing?.mode ?? undefined);
  } catch (error) {
    throw cannotWrite(`"${path}"`, error);
  }
}

export function cannotWrite(what: string, error: unknown): UserError {
  return new UserError(`Cannot write to ${what}: ${messageOf(error).replace(/ \(os error .*/s, "")}.`);
}

function statIfThere(path: string): Deno.FileInfo | undefined {
  try {
    return Deno.statSync(path);
  } catch (error) {
    if (error instanceof Deno.errors.NotFound) return undefined;
    throw error;
  }
}

function direct(file: Deno.FsFile): Destination {
  return { ...standardOutput(), write: (bytes) => writeAll(file, bytes), [Symbol.dispose]: () => file.close() };
}

class WholeFile implements Destination {
  readonly ifCutShort = "No file was written.";
  readonly canStartAgain = true;
  readonly #temporary: string;
  readonly #file: Deno.FsFile;
  #isWhole = false;

  constructor(private readonly path: string, mode: number | undefined) {
    this.#temporary = `${path}.${crypto.randomUUID().slice(0, 8)}.partial`;
    this.#file = Deno.openSync(this.#temporary, { write: true, createNew: true, mode });
  }

  write(bytes: Uint8Array): Promise<void> {
    return writeAll(this.#file, bytes);
  }

  async finish(): Promise<void> {
    await this.#file.syncData();
    await Deno.rename(this.#temporary, this.path);
    this.#isWhole = true;
  }

  [Symbol.dispose](): void {
    this.#file.close();
    if (!this.#isWhole && statIfThere(this.#temporary)) Deno.removeSync(this.#temporary);
  }
}
