import type { Buffer } from "node:buffer";
import { crc32 } from "node:zlib";
import { LEVELS } from "../../client/protocol/record.ts";
import { isTelemetry, KIND_KEY } from "../../client/query/is_telemetry.ts";
import { denoFileSystem as fs } from "../disk/deno_file_system.ts";
import type { DataPaths } from "../disk/names.ts";
import { byteText } from "../store/byte_text.ts";
import { BlockHeads } from "./block_heads.ts";
import { BLOCK_BYTES, DayFileReader, openIfThere } from "./day_file_reader.ts";
import { type Block, encodePage, indexedEnd, type Page, PAGE_BLOCKS, readPages } from "./index_file.ts";
import { headOf } from "./record_head.ts";
import { hashWord, WordHashes } from "./word_hashes.ts";

/** The word in `KIND_KEY`. */
const KIND_WORD = hashWord("kind");

const words = new WordHashes();

/**
 * Indexes what a day file's index lacks, and returns the offset that it then reaches. An open file is indexed in full
 * blocks up to `openSize`; without that the file is closed, and is indexed to its end.
 */
export async function buildIndex(paths: DataPaths, stream: string, file: string, openSize?: number): Promise<number> {
  using day = DayFileReader.open(paths, stream, file, openSize);
  if (!day) return 0;
  const path = paths.index(stream, file);
  let pages = existingPages(path, day);

  // A slow stream leaves many small pages, and each costs a search one read.
  if (openSize === undefined && pages.length > 2 * Math.ceil(day.size / BLOCK_BYTES / PAGE_BLOCKS) + 1) pages = [];

  let [offset, position] = [indexedEnd(pages), pages.at(-1)?.rowsEnd ?? 0];
  const lastStart = openSize === undefined ? day.size - 1 : day.size - BLOCK_BYTES;
  if (offset > lastStart && (await fs.size(path) ?? 0) === position) return offset;

  // A new file and not a cut one, so that a search which has the old one open does not read new rows as old.
  if (position === 0) await fs.remove(path);
  await fs.makeFolder(paths.indexFolder(stream));
  using index = await fs.openToWrite(path);
  await index.truncate(position);

  while (offset <= lastStart) {
    const page = buildPage(day, offset, lastStart);
    await index.write(position, [page.bytes]);
    [offset, position] = [page.end, position + page.bytes.length];
    // A busy stream will soon have another full page.
    if (openSize !== undefined && day.size - offset < PAGE_BLOCKS * BLOCK_BYTES) break;
  }
  return offset;
}

function existingPages(path: string, day: DayFileReader): Page[] {
  using index = openIfThere(path);
  return index ? readPages(index, day) : [];
}

function buildPage(day: DayFileReader, start: number, lastStart: number): { bytes: Buffer; end: number } {
  const blocks: Block[] = [];
  const hashes: Int32Array[] = [];
  let [end, crc] = [start, 0];

  while (end <= lastStart && blocks.length < PAGE_BLOCKS) {
    const bytes = day.block(end);
    if (bytes.length === 0) throw new Error("the file grew shorter while it was being indexed");
    blocks.push(describeBlock(bytes, end));
    hashes.push(words.take());
    crc = crc32(bytes);
    end += bytes.length;
  }
  return { bytes: encodePage(blocks, hashes, crc), end };
}

/** Also gathers its words, but for those of `time`. */
function describeBlock(bytes: Buffer, start: number): Block {
  const heads = new BlockHeads(bytes);
  for (let at = 0; at < bytes.length;) {
    const timeEnd = heads.addUsual(at);
    const end = words.addLine(bytes, timeEnd < 0 ? at : timeEnd);
    if (timeEnd < 0) heads.addOther(at, end);
    at = end;
  }
  const telemetry = words.has(KIND_WORD) ? countTelemetry(byteText(bytes)) : [];
  return { start, end: start + bytes.length, ...heads.span, levels: heads.levels, telemetry, plain: words.plain };
}

/** By level. */
function countTelemetry(text: string): number[] {
  if (!text.includes(KIND_KEY)) return [];
  const counts = LEVELS.map(() => 0);
  for (const line of text.split("\n")) {
    const head = isTelemetry(line) && headOf(line);
    if (head) counts[head.level]++;
  }
  return counts;
}
