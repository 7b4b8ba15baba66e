import { MAX_OPEN_FILES } from "../protocol/limits.ts";
import type { FileTable } from "./file_table.ts";
import type { Problems } from "./problems.ts";
import { identityOf, sight } from "./sighting.ts";
import { hasUnsent, isUnsettled, type WatchedFile } from "./watched_file.ts";

/** A file can't be read now. Either it has `moved`, and the next look will say where, or the user has been told. */
export class Unavailable extends Error {
  constructor(readonly moved: boolean) {
    super(moved ? "The file has moved" : "The file can't be read");
  }
}

/** The result of a file operation, or undefined if the file is unavailable. */
export function attempt<T>(operation: () => T): T | undefined {
  try {
    return operation();
  } catch (error) {
    if (!(error instanceof Unavailable)) throw error;
    return undefined;
  }
}

const FEWEST_OPEN = 4;

/** A bounded set of descriptors, by identity. A file that is held here can still be read after it is deleted. */
export class OpenFiles {
  /** Least recently used first. */
  readonly #handles = new Map<string, Deno.FsFile>();
  #limit = MAX_OPEN_FILES;
  #scratch = new Uint8Array();

  constructor(readonly table: FileTable, readonly problems: Problems) {}

  /** Whether there is any way to its bytes. */
  reaches(file: WatchedFile): boolean {
    return file.status === "present" || this.#handles.has(file.identity ?? "");
  }

  /** Up to `length` bytes; fewer only at the end of the file. Throws `Unavailable`. */
  read(file: WatchedFile, offset: number, length: number): Uint8Array {
    return this.#use(file, (handle) => {
      // Most reads get far less than they ask for, and fresh room for each would keep the collector busy.
      if (this.#scratch.length < length) this.#scratch = new Uint8Array(length);
      const bytes = this.#scratch.subarray(0, length);
      let filled = 0;
      handle.seekSync(offset, Deno.SeekMode.Start);
      for (let count; filled < length && (count = handle.readSync(bytes.subarray(filled)));) filled += count;
      return bytes.slice(0, filled);
    });
  }

  /** Throws `Unavailable`. */
  stat(file: WatchedFile): Deno.FileInfo {
    return this.#use(file, (handle) => handle.statSync());
  }

  /** Opens a file ahead of need, if there is room. */
  hold(file: WatchedFile): void {
    if (this.#handles.size < this.#limit && !this.#handles.has(file.identity!)) attempt(() => this.stat(file));
  }

  release(identity = ""): void {
    this.#handles.get(identity)?.close();
    this.#handles.delete(identity);
  }

  close(): void {
    for (const identity of this.#handles.keys()) this.release(identity);
  }

  #use<T>(file: WatchedFile, action: (handle: Deno.FsFile) => T): T {
    if (!this.reaches(file)) throw new Unavailable(true);

    const identity = file.identity!;
    try {
      const handle = this.#handles.get(identity) ?? this.#open(file);
      this.#handles.delete(identity);
      this.#handles.set(identity, handle);

      const result = action(handle);
      this.problems.clear(file.path);
      return result;
    } catch (error) {
      this.release(identity);
      if (error instanceof Unavailable || error instanceof Deno.errors.NotFound) throw new Unavailable(true);
      this.problems.unreadable(file.path, error);
      throw new Unavailable(false);
    }
  }

  #open(file: WatchedFile): Deno.FsFile {
    // Looked at first, because opening a pipe that has taken the name would block for ever.
    if (sight(file.path)?.identity !== file.identity) throw new Unavailable(true);
    while (this.#handles.size >= this.#limit) this.release(this.#leastNeeded());

    let handle: Deno.FsFile;
    try {
      handle = Deno.openSync(file.path);
    } catch (error) {
      if ((error as { code?: string }).code !== "EMFILE" || this.#limit <= FEWEST_OPEN) throw error;
      // Leaves descriptors for the hub's socket, the state and the listing of folders.
      this.#limit = Math.max(FEWEST_OPEN, this.#handles.size >> 1);
      return this.#open(file);
    }

    if (identityOf(handle.statSync(), file.path) === file.identity) return handle;
    handle.close();
    throw new Unavailable(true);
  }

  /** A deleted file with lines to send goes last, because it can't be opened again. */
  #leastNeeded(): string {
    let least = { identity: "", need: Infinity };
    for (const identity of this.#handles.keys()) {
      const file = this.table.withIdentity(identity);
      const need = !file ? 0 : (hasUnsent(file) || isUnsettled(file) ? 2 : 0) + (file.status === "missing" ? 1 : 0);
      if (need === 0) return identity;
      if (need < least.need) least = { identity, need };
    }
    return least.identity;
  }
}
