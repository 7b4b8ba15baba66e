import { MIB } from "../protocol/limits.ts";
import { UserError } from "../protocol/user_error.ts";
import { join } from "../std/path.ts";
import { reasonOf } from "./problems.ts";
import { LOCK_FILE, STATE_FILE } from "./state_folder.ts";
import { applyEntry, decodeState, encodeLine, encodeState, type StateEntry, type StateHeader } from "./state_format.ts";
import type { WatchedFile } from "./watched_file.ts";

/** The log is rewritten when it has grown by this much, and by as much as it began with. */
const COMPACT_AFTER_BYTES = MIB;

const encoder = new TextEncoder();

function writeDurably(file: Deno.FsFile, text: string): number {
  const bytes = encoder.encode(text);
  for (let done = 0; done < bytes.length;) done += file.writeSync(bytes.subarray(done));
  file.syncDataSync();
  return bytes.length;
}

function syncFolder(path: string): void {
  if (Deno.build.os === "windows") return;
  using folder = Deno.openSync(path);
  folder.syncSync();
}

/**
 * The agent's places, each stored with the number of the batch that reaches it, before that batch is sent.
 * After a crash the hub's last stored number picks the places that hold.
 */
export class StateLog {
  readonly header: StateHeader = {
    producer: `watch-${crypto.randomUUID()}`,
    since: Date.now(),
  };
  /** No agent has stored anything here before. */
  readonly isNew: boolean;
  readonly #folder: string;
  readonly #path: string;
  #lock?: Deno.FsFile;
  /** Opened by the first write, which rewrites the log and so removes a torn end. */
  #file?: Deno.FsFile;
  /** The files as of `#acked`, and the entries after it. */
  readonly #files = new Map<number, WatchedFile>();
  #pending: StateEntry[] = [];
  #seq = 0;
  #acked = 0;
  #storedAcked = 0;
  #roomLeft = 0;

  constructor(folder: string) {
    this.#folder = folder;
    this.#path = join(folder, STATE_FILE);
    try {
      this.#takeLock();
      this.isNew = !this.#load();
    } catch (error) {
      this.close();
      throw this.#explained(error);
    }
  }

  /** The highest batch number used. */
  get seq(): number {
    return this.#seq;
  }

  /** Whether there are batches of which only the hub knows if they are stored. */
  get inDoubt(): boolean {
    return this.#pending.length > 0;
  }

  get hasUnstoredAck(): boolean {
    return this.#acked > this.#storedAcked;
  }

  /** The files as of the last acknowledged batch. */
  files(): WatchedFile[] {
    return [...this.#files.values()];
  }

  /** Returns once the entry is on disk. */
  append(changes: Omit<StateEntry, "acked">): void {
    const entry = { ...changes, acked: this.#acked };
    this.#seq = entry.seq;
    this.#pending.push(entry);
    this.acknowledge(this.#acked);

    try {
      if (this.#file && this.#roomLeft > 0) this.#roomLeft -= writeDurably(this.#file, encodeLine(entry));
      else this.#rewrite();
      this.#storedAcked = this.#acked;
    } catch (error) {
      throw this.#explained(error);
    }
  }

  /** A lower number than before changes nothing: a hub that has forgotten this producer still has its lines. */
  acknowledge(seq: number): void {
    this.#acked = Math.max(this.#acked, seq);
    this.#seq = Math.max(this.#seq, seq);

    const firstOpen = this.#pending.findIndex((entry) => entry.seq > this.#acked);
    for (const entry of this.#pending.splice(0, firstOpen < 0 ? Infinity : firstOpen)) applyEntry(this.#files, entry);
  }

  /** Undoes the entries of the batches that an earlier agent never got stored. Their numbers are not used again. */
  rollBackTo(acked: number): void {
    this.acknowledge(acked);
    this.#pending = [];
    this.#acked = this.#seq;
    this.#roomLeft = 0;
  }

  close(): void {
    this.#file?.close();
    this.#lock?.close();
    this.#file = this.#lock = undefined;
  }

  #takeLock(): void {
    Deno.mkdirSync(this.#folder, { recursive: true, mode: 0o700 });
    this.#lock = Deno.openSync(join(this.#folder, LOCK_FILE), { create: true, write: true });
    if (this.#lock.tryLockSync(true)) return;
    throw new UserError(
      `Cannot use "${this.#folder}": another agent is using it. Stop that agent or pass another --state.`,
    );
  }

  #load(): boolean {
    let text: string;
    try {
      text = Deno.readTextFileSync(this.#path);
    } catch (error) {
      if (error instanceof Deno.errors.NotFound) return false;
      throw error;
    }

    const { header, entries } = decodeState(text, this.#path);
    Object.assign(this.header, header);
    this.#pending = entries;
    this.#seq = entries.at(-1)!.seq;
    this.#storedAcked = entries.at(-1)!.acked;
    this.acknowledge(this.#storedAcked);
    return true;
  }

  #rewrite(): void {
    const files = this.files().map((file) => ({ ...file }));
    const entries = [{ seq: this.#acked, files, forget: [] }, ...this.#pending];
    const text = encodeState(this.header, entries.map((entry) => ({ ...entry, acked: this.#acked })));

    const temporary = `${this.#path}.new`;
    this.#file?.close();
    this.#file = undefined;
    // Private, because it holds the first bytes of each file.
    this.#file = Deno.openSync(temporary, { create: true, write: true, truncate: true, mode: 0o600 });
    this.#roomLeft = Math.max(COMPACT_AFTER_BYTES, writeDurably(this.#file, text));
    Deno.renameSync(temporary, this.#path);
    syncFolder(this.#folder);
  }

  #explained(error: unknown): Error {
    if (error instanceof UserError) return error;
    return new UserError(
      `Cannot keep the state in "${this.#folder}": ${reasonOf(error)}. Mend that or pass another --state.`,
    );
  }
}
