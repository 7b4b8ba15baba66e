import { Buffer } from "node:buffer";
import { HIGHEST_RECORD_LIMIT, KIB } from "../../client/protocol/limits.ts";
import { LINE_FEED } from "../../client/protocol/record.ts";
import type { DataPaths } from "../disk/names.ts";
import { FOOTER_BYTES, SeekTable, seekTableStart } from "../store/seek_table.ts";

/** A block is as many whole lines as fit in this, or one longer line. Index entries and zstd frames are blocks. */
export const BLOCK_BYTES = 256 * KIB;

const PEEK_BYTES = 4 * KIB;

export const WASM_PAGE_BYTES = 64 * KIB;

/** Holds `scratch`, so that WebAssembly can search it in place, and a page more, so that it may look past its end. */
export const scratchMemory = new WebAssembly.Memory({ initial: 2 * BLOCK_BYTES / WASM_PAGE_BYTES + 1 });

// Reused for every read: a new buffer would cost more in page faults than the read itself.
const scratch = Buffer.from(scratchMemory.buffer, 0, 2 * BLOCK_BYTES);

export function openIfThere(path: string): Deno.FsFile | undefined {
  try {
    return Deno.openSync(path);
  } catch (error) {
    if (!(error instanceof Deno.errors.NotFound || error instanceof Deno.errors.NotADirectory)) throw error;
  }
}

/** Fills `into` from a position, and returns the part that was filled. */
export function readAt(file: Deno.FsFile, position: number, into: Buffer): Buffer {
  file.seekSync(position, Deno.SeekMode.Start);
  let filled = 0;
  for (let count; filled < into.length && (count = file.readSync(into.subarray(filled)));) filled += count;
  return into.subarray(0, filled);
}

/** A worker's blocking reader of one day file, compressed or not. What a read returns is good until the next. */
export class DayFileReader {
  /** Uncompressed, and no more than the limit that it was opened with. */
  readonly size: number;
  /** Differs if the file is replaced by another of the same name. */
  readonly identity: string;
  #file: Deno.FsFile;
  #table: SeekTable | undefined;

  private constructor(file: Deno.FsFile, compressed: boolean, limit: number) {
    const { size, ino, birthtime } = file.statSync();
    this.#file = file;
    if (compressed) {
      const start = seekTableStart(this.#readRaw(Math.max(0, size - FOOTER_BYTES), size), size);
      this.#table = new SeekTable(this.#readRaw(start, size), start);
    }
    this.size = Math.min(this.#table?.size ?? size, limit);
    this.identity = `${ino} ${birthtime?.getTime()}`;
  }

  /** `undefined` if there is no such file. Throws a `DamagedFile`. */
  static open(paths: DataPaths, stream: string, name: string, limit = Infinity): DayFileReader | undefined {
    const plain = openIfThere(paths.dayFile(stream, name));
    const file = plain ?? openIfThere(paths.compressedFile(stream, name));
    try {
      return file && new DayFileReader(file, !plain, limit);
    } catch (error) {
      file?.close();
      throw error;
    }
  }

  read(start: number, end: number): Buffer {
    if (!this.#table) return this.#readRaw(start, end);
    const place = this.#table.locate(start, end);
    return place.unpack(this.#readRaw(place.start, place.end));
  }

  /** The block that begins at `start`. */
  block(start: number): Buffer {
    const bytes = this.read(start, Math.min(start + BLOCK_BYTES, this.size));
    const length = bytes.lastIndexOf(LINE_FEED) + 1;
    return length > 0 ? bytes.subarray(0, length) : this.read(start, this.lineStartFrom(start + bytes.length));
  }

  /** The first start of a line at or after `offset`, or the file's end. */
  lineStartFrom(offset: number): number {
    // No record is longer. In a file that someone has written over, any place will do.
    const furthest = Math.min(offset + HIGHEST_RECORD_LIMIT, this.size);
    for (let at = offset - 1, length = PEEK_BYTES; at < furthest; at += length, length = BLOCK_BYTES) {
      const lineFeed = this.read(at, Math.min(at + length, furthest)).indexOf(LINE_FEED);
      if (lineFeed >= 0) return at + lineFeed + 1;
    }
    return furthest;
  }

  [Symbol.dispose](): void {
    this.#file.close();
  }

  #readRaw(start: number, end: number): Buffer {
    const length = Math.max(0, end - start);
    return readAt(this.#file, start, length <= scratch.length ? scratch.subarray(0, length) : Buffer.alloc(length));
  }
}
