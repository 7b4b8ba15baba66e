import type { Cursor } from "../../client/protocol/frames.ts";
import type { DataFolder } from "../disk/data_folder.ts";
import { compareDayFiles, isDayFile } from "../disk/names.ts";
import type { Range } from "./placement.ts";

/** Told that a stream has grown. `range` is all that is new, when that is at hand in memory. */
export type GrowthListener = (stream: string, range: Range | undefined) => void;

/** The day files in a stream's folder, oldest first. */
export async function listDayFiles({ fs, paths }: DataFolder, stream: string): Promise<string[]> {
  return (await fs.list(paths.stream(stream))).filter(isDayFile).sort(compareDayFiles);
}

export function compareCursors(a: Cursor, b: Cursor): number {
  return compareDayFiles(a.file, b.file) || a.offset - b.offset;
}

/**
 * What readers may see: each stream up to its head. Bytes on disk past a head may yet be taken back, so they stay
 * hidden. A head only moves forward, and the catalog outlasts a failed store, so reading goes on while writing can't.
 */
export class Catalog {
  #folder: DataFolder;
  #heads = new Map<string, Cursor>();
  #listeners = new Set<GrowthListener>();

  constructor(folder: DataFolder) {
    this.#folder = folder;
  }

  get heads(): ReadonlyMap<string, Cursor> {
    return this.#heads;
  }

  onGrowth(listener: GrowthListener): void {
    this.#listeners.add(listener);
  }

  advance(stream: string, head: Cursor, range?: Range): void {
    const known = this.#heads.get(stream);
    if (known && compareCursors(head, known) <= 0) return;
    this.#heads.set(stream, { file: head.file, offset: head.offset });
    for (const listener of this.#listeners) listener(stream, range);
  }

  /** Oldest first. */
  async files(stream: string): Promise<string[]> {
    const files = await listDayFiles(this.#folder, stream);
    return files.filter((file) => this.#visibleLength(stream, file) !== undefined);
  }

  async size(stream: string, file: string): Promise<number | undefined> {
    const visible = this.#visibleLength(stream, file);
    if (visible === undefined) return undefined;
    const size = await this.#folder.fs.size(this.#folder.paths.dayFile(stream, file));
    return size === undefined ? undefined : Math.min(size, visible);
  }

  /** Fewer bytes where the file ends before `end`; `undefined` if there is no such file. */
  async read(stream: string, file: string, start: number, end: number): Promise<Uint8Array | undefined> {
    const visible = this.#visibleLength(stream, file);
    if (visible === undefined) return undefined;
    return await this.#folder.fs.read(this.#folder.paths.dayFile(stream, file), start, Math.min(end, visible));
  }

  #visibleLength(stream: string, file: string): number | undefined {
    const head = this.#heads.get(stream);
    if (!head || !isDayFile(file) || compareDayFiles(file, head.file) > 0) return undefined;
    return file === head.file ? head.offset : Infinity;
  }
}
