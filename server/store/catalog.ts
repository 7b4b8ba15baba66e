import type { Cursor } from "../../client/protocol/frames.ts";
import { MIB } from "../../client/protocol/limits.ts";
import type { DataFolder } from "../disk/data_folder.ts";
import { compareDayFiles, dayOf, isDayFile } from "../disk/names.ts";
import { damagedFile, reportOnce } from "../hub_error.ts";
import type { Checkpoint } from "./checkpoint.ts";
import { dayFileSize, listDayFiles, readDayFile } from "./day_file.ts";
import type { Range } from "./placement.ts";
import { DamagedFile } from "./seek_table.ts";

// Several blocks, so that few frames of a compressed file are unpacked twice.
const CHUNK_BYTES = MIB / 4;

/** Told that a stream has grown. `range` is all that is new, when that is at hand in memory. */
export type GrowthListener = (stream: string, range: Range | undefined) => void;

/** A day file as it lies on disk. */
export interface StoredFile {
  compressed: boolean;
  storedSize: number;
  /** In milliseconds since 1970. */
  modified: number;
}

export function compareCursors(a: Cursor, b: Cursor): number {
  return compareDayFiles(a.file, b.file) || a.offset - b.offset;
}

/**
 * What readers may see: each stream up to its head. Bytes on disk past a head may yet be taken back, so they stay
 * hidden. A head only moves forward, and the catalog outlasts a failed store, so reading goes on while writing can't.
 */
export class Catalog {
  /** Whether a recovery has come far enough for the heads to cover all that was acknowledged. */
  isReplayed = false;
  #folder: DataFolder;
  #heads = new Map<string, Cursor>();
  #listeners = new Set<GrowthListener>();
  /** By shard. */
  #settled = new Map<number | undefined, { day: string; headFiles: Map<string, string> }>();
  #removals = 0;

  constructor(folder: DataFolder) {
    this.#folder = { ...folder, report: reportOnce(folder.report) };
  }

  get heads(): ReadonlyMap<string, Cursor> {
    return this.#heads;
  }

  /** The latest day that a checkpoint has recorded. Files of earlier days are closed. */
  settledDay(shard?: number): string {
    return this.#settled.get(shard)?.day ?? "";
  }

  onGrowth(listener: GrowthListener): void {
    this.#listeners.add(listener);
  }

  advance(stream: string, head: Cursor, range?: Range): void {
    const known = this.#heads.get(stream);
    if (known && compareCursors(head, known) <= 0) return;
    this.#heads.set(stream, { file: head.file, offset: head.offset });
    // A replay can write again, in other pieces, what readers have been given.
    const isAllNew = range && (range.file !== known?.file || range.start === known.offset);
    for (const listener of this.#listeners) listener(stream, isAllNew ? range : undefined);
  }

  /** Takes note of a durable checkpoint. */
  settle({ day, heads, shard }: Checkpoint): void {
    this.#settled.set(shard, { day, headFiles: new Map(heads.map(([stream, file]) => [stream, file])) });
  }

  /** Whether nothing will write to this file again, a replay included. */
  isClosed(stream: string, file: string): boolean {
    for (const { day, headFiles } of this.#settled.values()) {
      const headFile = headFiles.get(stream);
      if (headFile !== undefined) return file === headFile ? dayOf(file) < day : compareDayFiles(file, headFile) < 0;
    }
    return false;
  }

  /** Oldest first. */
  async files(stream: string): Promise<string[]> {
    while (true) {
      // A listing during which a file changed its form could miss both forms.
      const removals = this.#removals;
      const files = await listDayFiles(this.#folder, stream);
      if (removals === this.#removals) return files.filter((file) => this.visibleLength(stream, file) !== undefined);
    }
  }

  /** Uncompressed. */
  async size(stream: string, file: string): Promise<number | undefined> {
    const visible = this.visibleLength(stream, file);
    if (visible === undefined) return undefined;
    const size = await this.#unlessDamaged(stream, file, dayFileSize(this.#folder, stream, file));
    return size === undefined ? undefined : Math.min(size, visible);
  }

  /** Fewer bytes where the file ends before `end`; `undefined` if there is no such file or it can't be unpacked. */
  async read(stream: string, file: string, start: number, end: number): Promise<Uint8Array | undefined> {
    const visible = this.visibleLength(stream, file);
    if (visible === undefined) return undefined;
    const reading = readDayFile(this.#folder, stream, file, start, Math.min(end, visible));
    return await this.#unlessDamaged(stream, file, reading);
  }

  /** Exactly those bytes, or a failure. */
  async *chunks(stream: string, file: string, start: number, end: number): AsyncGenerator<Uint8Array> {
    for (let offset = start; offset < end;) {
      const chunk = await this.read(stream, file, offset, Math.min(offset + CHUNK_BYTES, end));
      if (!chunk?.length) throw damagedFile(stream, file);
      offset += chunk.length;
      yield chunk;
    }
  }

  async stored(stream: string, file: string): Promise<StoredFile | undefined> {
    const { fs, paths } = this.#folder;
    const plain = await fs.stat(paths.dayFile(stream, file));
    const found = plain ?? await fs.stat(paths.compressedFile(stream, file));
    return found && { compressed: !plain, storedSize: found.size, modified: found.modified };
  }

  /** Removes the plain copy of a closed file, and the link to it if it was the stream's newest. */
  async removePlain(stream: string, file: string): Promise<void> {
    const { fs, paths } = this.#folder;
    this.#removals++;
    if (this.#heads.get(stream)?.file === file) await fs.remove(paths.currentLink(stream));
    await fs.remove(paths.dayFile(stream, file));

    // The stream may have opened a new file, and linked to it, just before the link was removed.
    const newest = this.#heads.get(stream)!.file;
    if (!this.isClosed(stream, newest)) await fs.link(newest, paths.currentLink(stream)).catch(() => {});
  }

  reportDamage(stream: string, file: string, problem: string): void {
    const { paths, report } = this.#folder;
    report(`Cannot read "${paths.compressedFile(stream, file)}": ${problem}. Run tailrace verify.`);
  }

  async #unlessDamaged<T>(stream: string, file: string, reading: Promise<T>): Promise<T | undefined> {
    try {
      return await reading;
    } catch (error) {
      if (!(error instanceof DamagedFile)) throw error;
      this.reportDamage(stream, file, error.message);
    }
  }

  /** How much of a file readers may see. */
  protected visibleLength(stream: string, file: string): number | undefined {
    const head = this.#heads.get(stream);
    if (!head || !isDayFile(file) || compareDayFiles(file, head.file) > 0) return undefined;
    return file === head.file ? head.offset : Infinity;
  }
}
