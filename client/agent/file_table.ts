import { familyOf } from "./rotated_names.ts";
import { changeBetween, type FileChange } from "./state_format.ts";
import { isUnrotated, type WatchedFile } from "./watched_file.ts";

/** Files by any number of keys each. */
class Index {
  readonly #ids = new Map<string, Set<number>>();

  constructor(readonly keysOf: (file: WatchedFile) => string[]) {}

  get(key: string): number[] {
    return [...this.#ids.get(key) ?? []];
  }

  add(file: WatchedFile): void {
    for (const key of this.keysOf(file)) this.#ids.getOrInsertComputed(key, () => new Set()).add(file.id);
  }

  delete(file: WatchedFile): void {
    for (const key of this.keysOf(file)) {
      const ids = this.#ids.get(key);
      ids?.delete(file.id);
      if (ids?.size === 0) this.#ids.delete(key);
    }
  }
}

const INDEXED_FIELDS = ["identity", "status", "path", "label", "home"];

/** The files that the agent knows, and what has changed in them since the state was last stored. */
export class FileTable {
  readonly #files = new Map<number, WatchedFile>();
  /** The stored version of each changed file. */
  readonly #stored = new Map<number, WatchedFile | undefined>();
  readonly #byIdentity = new Index((file) => file.identity ? [file.identity] : []);
  readonly #byPath = new Index((file) =>
    isUnrotated(file) ? [file.path, file.home] : file.status === "present" ? [file.path] : []
  );
  readonly #byFamily = new Index((file) => file.status === "gone" ? [] : [familyOf(file.home), file.label, file.home]);
  #lastId = 0;

  /** Takes in files that are stored already. */
  load(files: WatchedFile[]): void {
    for (const file of files) {
      this.#insert(file);
      this.#lastId = Math.max(this.#lastId, file.id, file.replaces ?? 0);
    }
  }

  get hasChanges(): boolean {
    return this.#stored.size > 0;
  }

  get(id: number): WatchedFile | undefined {
    return this.#files.get(id);
  }

  withStatus(...statuses: WatchedFile["status"][]): WatchedFile[] {
    return [...this.#files.values()].filter((file) => statuses.includes(file.status));
  }

  withIdentity(identity: string): WatchedFile | undefined {
    return this.#files.get(this.#byIdentity.get(identity)[0]);
  }

  /** The present files that have this name, or that a watched link leads to under it. */
  at(path: string): WatchedFile[] {
    return this.#byPath.get(path).map((id) => this.#files.get(id)!);
  }

  /** The other generations of the same log. */
  relativesOf(file: WatchedFile): WatchedFile[] {
    const ids = new Set([...this.#byFamily.get(familyOf(file.home)), ...this.#byFamily.get(file.label)]);
    ids.delete(file.id);
    return [...ids].map((id) => this.#files.get(id)!);
  }

  /** A file, of any generation, of the log that is written under this name. */
  generationOf(log: string, except?: number): WatchedFile | undefined {
    return this.#byFamily.get(log).map((id) => this.#files.get(id)!)
      .find(({ id, label, home }) => id !== except && (label === log || home === log));
  }

  add(fields: Omit<WatchedFile, "id">): WatchedFile {
    const file = { ...fields, id: ++this.#lastId };
    this.#stored.set(file.id, undefined);
    this.#insert(file);
    return file;
  }

  update(id: number, change: Partial<WatchedFile>): WatchedFile {
    const before = this.#files.get(id)!;
    const file = { ...before, ...change, id };
    this.#stored.getOrInsert(id, before);

    if (INDEXED_FIELDS.some((field) => field in change)) {
      this.#unindex(before);
      this.#insert(file);
    } else {
      this.#files.set(id, file);
    }
    return file;
  }

  forget(id: number): void {
    const file = this.#files.get(id)!;
    if (this.#stored.getOrInsert(id, file) === undefined) this.#stored.delete(id);
    this.#unindex(file);
    this.#files.delete(id);
  }

  takeChanges(): { files: FileChange[]; forget: number[] } {
    const changes = { files: [] as FileChange[], forget: [] as number[] };
    for (const [id, before] of this.#stored) {
      const file = this.#files.get(id);
      if (file) changes.files.push(changeBetween(before, file));
      else changes.forget.push(id);
    }
    this.#stored.clear();
    return changes;
  }

  #insert(file: WatchedFile): void {
    this.#files.set(file.id, file);
    for (const index of [this.#byIdentity, this.#byPath, this.#byFamily]) index.add(file);
  }

  #unindex(file: WatchedFile): void {
    for (const index of [this.#byIdentity, this.#byPath, this.#byFamily]) index.delete(file);
  }
}
