// An index is a run of pages, each for up to 64 blocks of one day file. It is appended to without a sync, since it can
// be made again: a reader takes the pages that are sound and scans the rest of the day file.
import { Buffer } from "node:buffer";
import { crc32 } from "node:zlib";
import type { DataPaths } from "../disk/names.ts";
import { encodeRows, isSoundRow, rowBytes } from "./bloom_rows.ts";
import { DayFileReader, openIfThere, readAt } from "./day_file_reader.ts";

export const PAGE_BLOCKS = 64;

// Its last byte is the version. An index of any other version is made again.
const MAGIC = Buffer.from("TRX1");
const PREFIX_BYTES = 12;

const rowBuffer = Buffer.alloc(rowBytes(PAGE_BLOCKS));

export interface Block {
  start: number;
  end: number;
  /** Its earliest and its latest time. */
  min: string;
  max: string;
  /** How many records it has of each level. */
  levels: number[];
  /** How many of those are telemetry. Empty if none is, and missing if that was not counted. */
  telemetry?: number[];
  /** Whether it is all ASCII without a `\u` escape. */
  plain: boolean;
}

interface PageHeader {
  blocks: Block[];
  rows: number;
  /** Of the last block's bytes. It ties the index to its day file. */
  crc: number;
}

export interface Page extends PageHeader {
  /** Where its Bloom rows begin and end in the index. */
  rowsStart: number;
  rowsEnd: number;
}

export function encodePage(blocks: Block[], words: readonly Int32Array[], lastBlockCrc: number): Buffer {
  const { rows, bytes } = encodeRows(words);
  const header = Buffer.from(JSON.stringify({ blocks, rows, crc: lastBlockCrc } satisfies PageHeader));
  const prefix = Buffer.alloc(PREFIX_BYTES);
  prefix.set(MAGIC);
  prefix.writeUInt32LE(header.length, 4);
  prefix.writeUInt32LE(crc32(header), 8);
  return Buffer.concat([prefix, header, bytes]);
}

/** The sound pages at the start of an index. None if it was made from other bytes than the day file has. */
export function readPages(index: Deno.FsFile, day: DayFileReader): Page[] {
  const { size } = index.statSync();
  const pages: Page[] = [];
  for (let page; (page = readPage(index, pages.at(-1)?.rowsEnd ?? 0, size));) {
    if (page.blocks[0].start !== indexedEnd(pages)) break;
    pages.push(page);
  }

  const last = pages.at(-1);
  const block = last?.blocks.at(-1);
  return !block || crc32(day.read(block.start, block.end)) === last!.crc ? pages : [];
}

/** The offset in the day file up to which these pages reach. */
export function indexedEnd(pages: readonly Page[]): number {
  return pages.at(-1)?.blocks.at(-1)?.end ?? 0;
}

/** `undefined` if the row is damaged. It is good until the next call. */
export function readRow(index: Deno.FsFile, page: Page, row: number): Buffer | undefined {
  const width = rowBytes(page.blocks.length);
  const bytes = readAt(index, page.rowsStart + row * width, rowBuffer.subarray(0, width));
  return isSoundRow(bytes, page.blocks.length) ? bytes : undefined;
}

/** Reads all of a day file's index. `partial` is sound as far as it goes, as that of an open file always is. */
export function checkIndex(
  paths: DataPaths,
  stream: string,
  file: string,
): "whole" | "partial" | "missing" | "damaged" {
  using index = openIfThere(paths.index(stream, file));
  using day = DayFileReader.open(paths, stream, file);
  if (!index || !day) return "missing";

  const pages = readPages(index, day);
  if ((pages.at(-1)?.rowsEnd ?? 0) < index.statSync().size) return "damaged";
  for (const page of pages) {
    for (let row = 0; row < page.rows; row++) if (!readRow(index, page, row)) return "damaged";
  }
  return indexedEnd(pages) < day.size ? "partial" : "whole";
}

function readPage(index: Deno.FsFile, start: number, size: number): Page | undefined {
  const prefix = readAt(index, start, Buffer.alloc(PREFIX_BYTES));
  if (prefix.length < PREFIX_BYTES || !MAGIC.equals(prefix.subarray(0, MAGIC.length))) return undefined;
  const rowsStart = start + PREFIX_BYTES + prefix.readUInt32LE(4);
  if (rowsStart > size) return undefined;

  const json = readAt(index, start + PREFIX_BYTES, Buffer.alloc(prefix.readUInt32LE(4)));
  if (json.length === 0 || crc32(json) !== prefix.readUInt32LE(8)) return undefined;
  const header: PageHeader = JSON.parse(json.toString());
  const rowsEnd = rowsStart + header.rows * rowBytes(header.blocks.length);
  return rowsEnd <= size ? { ...header, rowsStart, rowsEnd } : undefined;
}
