import type { DataFolder } from "../disk/data_folder.ts";
import type { Bookmark, Committed, Entry } from "../journal/journal.ts";
import { type Checkpoint, headsOf, writeCheckpoint } from "./checkpoint.ts";
import { DayFileWriter } from "./day_file_writer.ts";
import { Ledger, type Outcome } from "./ledger.ts";
import { type Head, place, type Range } from "./placement.ts";

/** Applies journal entries to the day files, in order. After a failed call it is good only for `undo` and `close`. */
export class Store {
  readonly heads: Map<string, Head>;
  readonly ledger: Ledger;
  readonly writer: DayFileWriter;
  #folder: DataFolder;
  #position: number;
  #day: string;
  #bookmark: Bookmark | undefined;
  #unfinished: readonly Range[] = [];

  constructor(folder: DataFolder, checkpoint: Checkpoint) {
    this.heads = headsOf(checkpoint);
    this.ledger = new Ledger(checkpoint);
    this.writer = new DayFileWriter(folder);
    this.#folder = folder;
    this.#position = checkpoint.position;
    this.#day = checkpoint.day;
    this.#bookmark = checkpoint.bookmark;
  }

  /** The position of the last entry admitted. */
  get position(): number {
    return this.#position;
  }

  get bookmark(): Bookmark | undefined {
    return this.#bookmark;
  }

  /** Takes the next entry into the ledger. If it is `stored`, the caller passes the entry returned to `write`. */
  admit({ position, entry, bookmark }: Committed, pastDamage = false): { outcome: Outcome; entry: Entry } {
    this.#position = position;
    this.#bookmark = bookmark;
    // The day never goes backwards, in any stream, so a file of an earlier day is closed for good.
    if (entry.day > this.#day) this.#day = entry.day;
    return { outcome: this.ledger.admit(entry, pastDamage), entry: { ...entry, day: this.#day } };
  }

  async write(entries: readonly Entry[]): Promise<Range[]> {
    const ranges = place(this.heads, entries);
    this.#unfinished = ranges;
    await this.writer.write(ranges);
    this.#unfinished = [];
    return ranges;
  }

  /** Takes back what a failed `write` left in the files. */
  undo(): Promise<void> {
    return this.writer.undo(this.#unfinished);
  }

  /** Call it between writes; more may follow at once. */
  async checkpoint(): Promise<Checkpoint> {
    const { shard } = this.#folder.paths;
    const checkpoint: Checkpoint = {
      position: this.#position,
      day: this.#day,
      heads: Array.from(this.heads, ([stream, { file, offset }]) => [stream, file, offset]),
      ...this.ledger.state,
      ...(shard !== undefined && { shard, bookmark: this.#bookmark }),
    };
    // Synced before the checkpoint names them, or a power cut could leave a checkpoint past a file's end.
    await this.writer.sync();
    await writeCheckpoint(this.#folder, checkpoint);
    return checkpoint;
  }

  close(): void {
    this.writer.close();
  }
}
