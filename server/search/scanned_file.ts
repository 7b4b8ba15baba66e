import type { Buffer } from "node:buffer";
import type { DataPaths } from "../disk/names.ts";
import { mayHold, rowOf } from "../index/bloom_rows.ts";
import { BLOCK_BYTES, DayFileReader, openIfThere } from "../index/day_file_reader.ts";
import { type Block, indexedEnd, type Page, readPages, readRow } from "../index/index_file.ts";
import type { BlockFilter } from "./block_filter.ts";
import { ANY_TIME, type Extent } from "./hit_order.ts";

/** About 20 MB of headers, for 16 GB of records. */
const CACHED_BLOCKS = 65_536;

/** Lines to read at once. Where the index has them as a block, what it knows of that. */
export type Piece = Extent & Partial<Block>;

/** Page headers by index, the least recently used first. */
const cache = new Map<string, { stamp: string; pages: Page[]; blocks: number }>();
let cachedBlocks = 0;

/** A day file with as much of its index as is sound. */
export class ScannedFile {
  readonly day: DayFileReader;
  readonly pages: Page[];
  #path: string;
  #index: Deno.FsFile | undefined;

  constructor(paths: DataPaths, stream: string, file: string, day: DayFileReader) {
    this.day = day;
    this.#path = paths.index(stream, file);
    try {
      this.#index = openIfThere(this.#path);
      this.pages = this.#index ? cachedPages(this.#path, this.#index, day) : [];
    } catch {
      // An index only saves time. If the day file is at fault, the scan will find that out.
      this.pages = [];
    }
  }

  get indexedEnd(): number {
    return indexedEnd(this.pages);
  }

  /** The page's blocks that `wanted` and the filter both let through. */
  candidates(page: Page, filter: BlockFilter, wanted: (block: Block) => boolean): Block[] {
    const { blocks } = page;
    if (!blocks.some(wanted)) return [];
    const holders = (places: number[], hash: number): number[] => {
      const row = this.#row(page, rowOf(hash, page.rows));
      return row ? mayHold(row, places, hash) : places;
    };
    return filter(blocks.map((_, place) => place), { blocks, holders }).map((place) => blocks[place]).filter(wanted);
  }

  /** What has to be read between two starts of lines, in the file's order. */
  pieces(start: number, end: number, filter: BlockFilter, wanted: (block: Block) => boolean): Piece[] {
    const overlaps = (from: number, to: number) => to > start && from < end;
    const blocks = this.pages
      .filter((page) => overlaps(page.blocks[0].start, page.blocks.at(-1)!.end))
      .flatMap((page) => this.candidates(page, filter, (block) => overlaps(block.start, block.end) && wanted(block)));

    const clipped = blocks.map((block): Piece => {
      if (block.start >= start && block.end <= end) return block;
      return { ...block, start: Math.max(block.start, start), end: Math.min(block.end, end), levels: undefined };
    });
    return [...clipped, ...this.cut(Math.max(start, this.indexedEnd), end, BLOCK_BYTES)];
  }

  /** Lines that the index lacks, in runs of about `length` bytes. */
  *cut(start: number, end: number, length: number): Generator<Extent> {
    for (let from = start; from < Math.min(end, this.day.size);) {
      const to = from + length >= end ? end : this.day.lineStartFrom(from + length);
      yield { start: from, end: to, ...ANY_TIME };
      from = to;
    }
  }

  [Symbol.dispose](): void {
    this.#index?.close();
  }

  #row(page: Page, row: number): Buffer | undefined {
    const bytes = readRow(this.#index!, page, row);
    if (bytes) return bytes;
    // Once it is missing it is made again. Until then, every block of this page counts as a candidate.
    try {
      Deno.removeSync(this.#path);
    } catch {
      // It is gone already.
    }
  }
}

function cachedPages(path: string, index: Deno.FsFile, day: DayFileReader): Page[] {
  const { ino, size, mtime } = index.statSync();
  const stamp = `${ino} ${size} ${mtime?.getTime()} ${day.identity}`;
  let entry = cache.get(path);
  forget(path);

  if (entry?.stamp !== stamp) {
    const pages = readPages(index, day);
    entry = { stamp, pages, blocks: pages.reduce((count, page) => count + page.blocks.length, 1) };
  }
  cache.set(path, entry);
  cachedBlocks += entry.blocks;
  for (const oldest of cache.keys()) {
    if (cachedBlocks <= CACHED_BLOCKS) break;
    forget(oldest);
  }
  return entry.pages;
}

function forget(path: string): void {
  cachedBlocks -= cache.get(path)?.blocks ?? 0;
  cache.delete(path);
}
