import type { Buffer } from "node:buffer";
import { crc32 } from "node:zlib";
import { LEVELS } from "../../client/protocol/record.ts";
import { isTelemetry, KIND_KEY } from "../../client/query/is_telemetry.ts";
import { denoFileSystem as fs } from "../disk/deno_file_system.ts";
import type { DataPaths } from "../disk/names.ts";
import { byteText } from "../store/byte_text.ts";
import { BLOCK_BYTES, DayFileReader, openIfThere } from "./day_file_reader.ts";
import { type Block, encodePage, indexedEnd, type Page, PAGE_BLOCKS, readPages } from "./index_file.ts";
import { fullTime, headOf } from "./record_head.ts";
import { WordHashes } from "./word_hashes.ts";

const TIME_MEMBER = /\{"time":"[\dT:.-]+Z"/y;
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
  const text = byteText(bytes);
  const levels = LEVELS.map(() => 0);
  const telemetry = text.includes(KIND_KEY) ? [...levels] : [];
  let [min, max] = ["~", ""];

  for (let at = 0; at < bytes.length;) {
    const lineStart = at;
    TIME_MEMBER.lastIndex = at;
    at = words.addLine(bytes, TIME_MEMBER.test(text) ? TIME_MEMBER.lastIndex : at);

    const line = text.slice(lineStart, at);
    const head = headOf(line);
    if (!head) continue;
    levels[head.level]++;
    if (telemetry.length > 0 && isTelemetry(line)) telemetry[head.level]++;
    if (head.stamp < min) min = head.stamp;
    if (head.stamp > max) max = head.stamp;
  }
  if (min <= max) [min, max] = [fullTime(min), fullTime(max)];
  return { start, end: start + bytes.length, min, max, levels, telemetry, plain: words.plain };
}
