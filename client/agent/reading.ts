import { messageOf } from "../protocol/user_error.ts";
import type { Archive } from "./archive.ts";
import { archiveBytes, plainBytes } from "./fingerprint.ts";
import { Follower } from "./follower.ts";
import { Unavailable } from "./open_files.ts";
import { predecessorsOf } from "./predecessors.ts";
import { familyOf } from "./rotated_names.ts";
import { hasUnsent, isLog, type LogFile, type WatchedFile } from "./watched_file.ts";
import type { Workspace } from "./workspace.ts";

/** How long a record waits for further lines of its own, such as a stack trace. */
const RECORD_WAIT_MS = 250;

/** How often a file that must let another go first asks again. */
const QUEUE_RETRY_MS = 20;

/** How long the files are read before the agent looks up. */
const ROUND_MS = 20;

/** Gives the files with unsent bytes their turns: all alike, but the generations of one log in order. */
export class Reading {
  readonly #workspace: Workspace;
  /** Called when a file is not where, or not what, the table says. */
  readonly #onDoubt: (id: number) => void;
  readonly #followers = new Map<number, Follower>();
  /** In the order of their turns. */
  readonly #ready = new Set<number>();
  readonly #dueAt = new Map<number, number>();
  readonly #unreadable = new Set<number>();
  /** For a file not yet begun: its predecessors, and how far each must get first. */
  readonly #queues = new Map<number, Map<number, number>>();
  /** One archive is unpacked at a time. */
  #archive?: { id: number; bytes: Archive };

  constructor(workspace: Workspace, onDoubt: (id: number) => void) {
    this.#workspace = workspace;
    this.#onDoubt = onDoubt;
  }

  get isBusy(): boolean {
    return this.#ready.size > 0;
  }

  get nextDue(): number {
    return this.isBusy ? 0 : this.#dueAt.values().reduce((soonest, due) => Math.min(soonest, due), Infinity);
  }

  wake(id: number): void {
    if (!this.#workspace.changesOnly) this.#ready.add(id);
  }

  /** Takes in a file that has just got its content. Later generations that are waiting must now wait for it too. */
  admit(file: WatchedFile): void {
    for (const { id } of this.#workspace.table.relativesOf(file)) this.#queues.delete(id);
    this.wake(file.id);
  }

  async round(hasRoom: () => boolean): Promise<void> {
    const began = performance.now();
    for (const [id, due] of this.#dueAt) if (due <= began) this.#ready.add(id);

    // A file that is added again during the loop comes up again, after all the others.
    for (const id of this.#ready) {
      if (!hasRoom() || performance.now() - began > ROUND_MS) return;
      this.#ready.delete(id);
      this.#dueAt.delete(id);
      await this.#visit(id);
    }
  }

  /** Sends what is held of a file whose bytes go no further, and lets go of it. */
  finish(file: LogFile): void {
    const follower = file.progress.holding && !this.#workspace.changesOnly ? this.#followerOf(file) : undefined;
    if (follower?.isLevel) follower.end();
    else follower?.flush();
    this.forget(file.id);
  }

  /** Loses nothing, since all that a follower knows is in the table too. */
  forget(id: number): void {
    for (const collection of [this.#followers, this.#dueAt, this.#unreadable, this.#queues]) collection.delete(id);
    if (this.#archive?.id !== id) return;
    this.#archive.bytes[Symbol.dispose]();
    this.#archive = undefined;
  }

  /** For a stop: sends the whole lines that are held at the ends of files. */
  flushAll(): void {
    for (const follower of this.#followers.values()) if (follower.isLevel) follower.flush();
  }

  close(): void {
    if (this.#archive) this.forget(this.#archive.id);
  }

  async #visit(id: number): Promise<void> {
    const file = this.#workspace.table.get(id);
    if (!isLog(file) || file.status === "gone" || file.progress.finished) return this.forget(id);
    if (!this.#workspace.files.reaches(file)) return this.#visitUnreachable(file);
    if (this.#mustWait(file)) return void this.#dueAt.set(id, performance.now() + QUEUE_RETRY_MS);

    try {
      await (file.content.kind === "archive" ? this.#readArchive(file) : this.#readText(file));
      this.#unreadable.delete(id);
    } catch (error) {
      if (!(error instanceof Unavailable)) throw error;
      this.forget(id);
      if (error.moved) this.#onDoubt(id);
      else this.#unreadable.add(id);
    }
  }

  /** An heir may yet supply the rest, so an unfinished line is kept. */
  #visitUnreachable(file: LogFile): void {
    const follower = this.#followers.get(file.id);
    if (follower?.isLevel) follower.flush();
    this.forget(file.id);
  }

  async #readText(file: LogFile): Promise<void> {
    const follower = this.#followerOf(file);
    const turn = await follower.takeTurn(plainBytes(this.#workspace.files, file));
    if (turn === "changed") this.#onDoubt(file.id);
    else if (turn === "more") this.#ready.add(file.id);
    else this.#rest(file, follower);
  }

  async #readArchive(file: LogFile): Promise<void> {
    const { table, files, notices } = this.#workspace;
    const { bytes } = this.#archive ??= { id: file.id, bytes: archiveBytes(files, file) };
    const follower = this.#followerOf(file);
    if (await follower.takeTurn(bytes) === "more") return void this.#ready.add(file.id);

    follower.end();
    if (bytes.damage) notices.lost(file, `the archive is damaged (${messageOf(bytes.damage)})`);
    table.update(file.id, { progress: { ...(table.get(file.id) as LogFile).progress, finished: true } });
    this.forget(file.id);
  }

  /** At the end of a file, what the parser holds is given up step by step while nothing more comes. */
  #rest(file: LogFile, follower: Follower): void {
    const { lineWaitMs } = this.#workspace;
    const recordWaitMs = Math.min(RECORD_WAIT_MS, lineWaitMs);
    const quietBeforeStart = file.modified < this.#workspace.startedAt - lineWaitMs;
    const isOld = quietBeforeStart && (this.#workspace.table.get(file.id) as LogFile).progress.seen === file.size;
    const quietMs = isOld ? Infinity : performance.now() - follower.fedAt;

    if (follower.holding && quietMs >= recordWaitMs) follower.flush();
    if (follower.holding && quietMs >= lineWaitMs) follower.end();

    if (!follower.holding || quietMs >= lineWaitMs) this.forget(file.id);
    else this.#dueAt.set(file.id, follower.fedAt + (quietMs < recordWaitMs ? recordWaitMs : lineWaitMs));
  }

  #followerOf(file: LogFile): Follower {
    return this.#followers.getOrInsertComputed(file.id, () => new Follower(this.#workspace, file));
  }

  #mustWait(file: LogFile): boolean {
    if (file.progress.seen === file.content.start) {
      if (this.#workspace.heldBack.has(familyOf(file.home))) return true;
      const queue = this.#queues.getOrInsertComputed(file.id, () => this.#queueFor(file));
      for (const [id, size] of queue) if (this.#hasReached(id, size)) queue.delete(id);
      if (queue.size > 0) return true;
    }
    return file.content.kind === "archive" && this.#archive !== undefined && this.#archive.id !== file.id;
  }

  #queueFor(file: LogFile): Map<number, number> {
    const queue = predecessorsOf(file, this.#workspace);
    for (const id of queue.keys()) this.wake(id);
    return queue;
  }

  /** A predecessor that is still written to holds up its successor only until it is past `size`. */
  #hasReached(id: number, size: number): boolean {
    const file = this.#workspace.table.get(id);
    if (!isLog(file) || file.status === "gone" || this.#unreadable.has(id)) return true;
    if (file.content.kind === "archive") return !hasUnsent(file);
    if (file.progress.seen < size && !file.progress.padded) return false;

    this.#followers.get(id)?.flush();
    return file.progress.seen > size || !(this.#workspace.table.get(id) as LogFile).progress.holding;
  }
}
