import type { ParseOptions } from "../parse/record_parser.ts";
import { formatSize } from "../protocol/quantities.ts";
import type { Level } from "../protocol/record.ts";
import type { FileTable } from "./file_table.ts";
import type { Outbox } from "./outbox.ts";
import type { Selection } from "./selection.ts";
import type { WatchedFile } from "./watched_file.ts";

/** A modification is reported this long after it, together with those that have followed it. */
const BURST_MS = 300;

/** The least time between two `modify` records of one file. */
const MODIFY_INTERVAL_MS = 2000;

const VERBS = { create: "Created", modify: "Modified", truncate: "Truncated", remove: "Removed" };

/** The records that the agent writes itself: changes to watched files, and losses. */
export class Notices {
  readonly #dueAt = new Map<number, number>();
  /** Soonest first. */
  readonly #quietUntil = new Map<number, number>();

  constructor(
    readonly outbox: Outbox,
    readonly table: FileTable,
    readonly selection: Selection,
    readonly options: ParseOptions,
    readonly warn: (message: string) => void,
  ) {}

  get nextDue(): number {
    return this.#dueAt.values().reduce((soonest, due) => Math.min(soonest, due), Infinity);
  }

  /** Rotated files that are followed outside the selection get no records of their own. */
  changed(change: keyof typeof VERBS, path: string, size: number): void {
    if (!this.selection.matches(path)) return;
    this.#write("info", `${VERBS[change]} ${path} (${formatSize(size)})`, { _kind: "file", path, change, size });
  }

  renamed(from: string, path: string, size: number): void {
    if (!this.selection.matches(from) && !this.selection.matches(path)) return;
    this.#write("info", `Renamed ${from} to ${path}`, { _kind: "file", path, change: "rename", size, from });
  }

  /** Nobody can count the lines in bytes that were never read, so `dropped` is the least that it can be. */
  lost(file: WatchedFile, cause: string, bytes?: number): void {
    const message = `Lost ${bytes ? `at least ${formatSize(bytes)}` : "the rest"} of ${file.path}: ${cause}`;
    this.warn(`${message}.`);
    this.#write("warn", message, { _kind: "gap", dropped: 1, path: file.label, bytes });
  }

  /** Arranges for a `modify` record. The debt is part of the state, so it outlives the agent. */
  oweModify({ id, owesModify }: WatchedFile): void {
    if (!owesModify) this.table.update(id, { owesModify: true });
    this.#dueAt.getOrInsert(id, Math.max(performance.now() + BURST_MS, this.#quietUntil.get(id) ?? 0));
  }

  /** Writes the file's `modify` record now, if one is owed, so that it comes before a record of a later change. */
  payModify(id: number): void {
    this.#dueAt.delete(id);
    const file = this.table.get(id);
    if (!file?.owesModify) return;

    this.changed("modify", file.path, file.size);
    this.table.update(id, { owesModify: undefined });
    this.#quietUntil.delete(id);
    this.#quietUntil.set(id, performance.now() + MODIFY_INTERVAL_MS);
  }

  payDue(time: number): void {
    for (const [id, due] of this.#dueAt) if (due <= time) this.payModify(id);
    for (const [id, until] of this.#quietUntil) {
      if (until > time) break;
      this.#quietUntil.delete(id);
    }
  }

  #write(level: Level, msg: string, own: Record<string, unknown>): void {
    // A map, because an object would put a field named by a number before `time`.
    const record = new Map(Object.entries({ time: new Date().toISOString(), level, msg, ...own }));
    for (const [key, value] of Object.entries({ ...this.options.origin, ...this.options.fields })) {
      record.getOrInsert(key, value);
    }

    const members = [...record].filter(([, value]) => value !== undefined)
      .map(([key, value]) => `${JSON.stringify(key)}:${JSON.stringify(value)}`);
    this.outbox.add([`{${members.join(",")}}`]);
  }
}
