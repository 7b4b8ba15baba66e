import type { Cursor } from "../../client/protocol/frames.ts";
import { matchesStream } from "../../client/protocol/stream_name.ts";
import type { DataFolder } from "../disk/data_folder.ts";
import { compareDayFiles } from "../disk/names.ts";
import { HubError } from "../hub_error.ts";
import { oldestCursor, startCursor } from "../live/start_cursor.ts";
import { type Catalog, compareCursors } from "../store/catalog.ts";
import type { Range } from "../store/placement.ts";
import { type ForwardState, type Stretch, writeState } from "./state_file.ts";

/** How far each stream has been forwarded, in memory and in the state file. */
export class Progress {
  readonly #folder: DataFolder;
  readonly #catalog: Catalog;
  readonly #patterns: readonly string[];
  readonly #folderId: string;
  readonly #cursors: Map<string, Cursor>;
  /** The chosen streams that have more than the other hub, in the order of their turns. */
  readonly #behind = new Set<string>();
  #producer: string;
  #pending: Stretch[];
  #isChecked = false;
  #isSaved = false;
  #saving: Promise<unknown> = Promise.resolve();
  #savedBytes = 0;

  constructor(folder: DataFolder, catalog: Catalog, patterns: readonly string[], state: ForwardState) {
    this.#folder = folder;
    this.#catalog = catalog;
    this.#patterns = patterns;
    this.#folderId = state.folder;
    this.#producer = state.producer;
    this.#cursors = new Map(state.cursors.map(([stream, file, offset]) => [stream, { file, offset }]));
    this.#pending = state.pending;
    for (const stream of catalog.heads.keys()) this.#review(stream);
  }

  get producer(): string {
    return this.#producer;
  }

  get pending(): readonly Stretch[] {
    return this.#pending;
  }

  get behind(): ReadonlySet<string> {
    return this.#behind;
  }

  /** The size of the state file. */
  get savedBytes(): number {
    return this.#savedBytes;
  }

  /** `undefined` for a stream that is new since `placeStreams`. */
  cursor(stream: string): Cursor | undefined {
    return this.#cursors.get(stream);
  }

  /** A stream has grown, by exactly `range` if that is given. */
  grown(stream: string, range: Range | undefined): void {
    if (this.#behind.has(stream) || !this.#isChosen(stream)) return;
    // A catalog that is catching up tells of files that the cursor is in, or past.
    const cursor = this.#cursors.get(stream);
    const isNextFile = range?.start === 0 && (!cursor || compareDayFiles(range.file, cursor.file) > 0);
    // Only now is it sure that the file before held no more. Once retention has removed it, that would look like a gap.
    if (isNextFile) this.#moveTo(stream, { file: range.file, offset: 0 });
    else this.#review(stream);
  }

  /** Gives each chosen stream a good cursor. It is stored even while the link is down, or a gap could go unnoticed. */
  async placeStreams(): Promise<void> {
    if (!this.#isChecked) {
      for (const [stream, cursor] of [...this.#cursors]) await this.#check(stream, cursor);
      this.#isChecked = true;
    }
    for (const stream of [...this.#behind]) {
      if (this.#cursors.has(stream)) continue;
      const oldest = await oldestCursor(this.#catalog, stream);
      if (!this.#cursors.has(stream)) this.#moveTo(stream, oldest);
    }
  }

  /** Only while nothing is pending. */
  changeProducer(producer: string): void {
    this.#producer = producer;
    this.#isSaved = false;
  }

  /** Only while nothing is pending. Save before any of them is sent. */
  plan(stretches: Stretch[]): void {
    this.#pending = stretches;
    this.#isSaved = false;
  }

  /** The other hub has every batch up to `seq`. Returns the stretches that this ends. */
  settle(seq: number): Stretch[] {
    const stored = this.#pending.filter((stretch) => stretch.seq <= seq);
    this.#pending = this.#pending.slice(stored.length);
    for (const { stream, to } of stored) this.#moveTo(stream, to);
    return stored;
  }

  /** Takes back a stream's batches, which the other hub is known to lack. Save before a later one is sent. */
  withdraw(stream: string): void {
    this.#pending = this.#pending.filter((stretch) => stretch.stream !== stream);
    this.#isSaved = false;
  }

  /** Resolves once all that has changed so far is durable. */
  save(): Promise<void> {
    const saving = this.#saving.then(() => this.#write());
    this.#saving = saving.catch(() => this.#isSaved = false);
    return saving;
  }

  async #write(): Promise<void> {
    if (this.#isSaved) return;
    this.#isSaved = true;
    this.#savedBytes = await writeState(this.#folder, {
      folder: this.#folderId,
      producer: this.#producer,
      cursors: Array.from(this.#cursors, ([stream, { file, offset }]) => [stream, file, offset]),
      pending: this.#pending,
    });
  }

  /** A stream may have been deleted, or put back from a backup, since its cursor was stored. */
  async #check(stream: string, cursor: Cursor): Promise<void> {
    const head = this.#catalog.heads.get(stream);
    if (!head) {
      this.#cursors.delete(stream);
      return this.withdraw(stream);
    }

    try {
      await startCursor(this.#catalog, stream, head, { cursors: { [stream]: cursor } }, undefined);
    } catch (error) {
      // A file that can't be read holds up its own stream, later, and not all of them now.
      if (!(error instanceof HubError)) return;
      const isPastHead = compareDayFiles(cursor.file, head.file) > 0;
      const start = isPastHead ? await oldestCursor(this.#catalog, stream) : { file: cursor.file, offset: 0 };
      this.withdraw(stream);
      this.#moveTo(stream, start);
      this.#folder.report(
        `The files of "${stream}" are not those that were forwarded. It is forwarded again from ${start.file}, which may repeat records.`,
      );
    }
  }

  #moveTo(stream: string, cursor: Cursor): void {
    this.#cursors.set(stream, cursor);
    this.#isSaved = false;
    this.#review(stream);
  }

  #review(stream: string): void {
    const cursor = this.#cursors.get(stream);
    // Back to the end of the set, so that streams take turns.
    this.#behind.delete(stream);
    const isAtHead = cursor && compareCursors(cursor, this.#catalog.heads.get(stream)!) === 0;
    if (!isAtHead && this.#isChosen(stream)) this.#behind.add(stream);
  }

  #isChosen(stream: string): boolean {
    return this.#patterns.some((pattern) => matchesStream(pattern, stream));
  }
}
