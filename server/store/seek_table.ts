// A compressed day file is in zstd's seekable format: independent frames, and last a skippable frame that lists their
// sizes. Any zstd tool reads it whole, and the hub reads a range by unpacking only the frames that hold it.
import { Buffer } from "node:buffer";
import { constants, zstdCompressSync, zstdDecompressSync } from "node:zlib";
import { messageOf } from "../../client/protocol/user_error.ts";

const SKIPPABLE_MAGIC = 0x184d2a5e;
const SEEKABLE_MAGIC = 0x8f92eab1;
const HEADER_BYTES = 8;
const ENTRY_BYTES = 8;
export const FOOTER_BYTES = 9;

const COMPRESSION = { [constants.ZSTD_c_compressionLevel]: 3, [constants.ZSTD_c_checksumFlag]: 1 };

export class DamagedFile extends Error {
  override name = "DamagedFile";
}

export interface FrameSizes {
  packed: number;
  plain: number;
}

/** Where a frame is in the compressed file, and which bytes of the plain file it holds. */
interface Frame {
  packedStart: number;
  packedEnd: number;
  start: number;
  end: number;
}

export function packFrame(plain: Uint8Array): Uint8Array {
  return zstdCompressSync(plain, { params: COMPRESSION, chunkSize: chunkSizeFor(plain.length) });
}

export function unpackFrame(packed: Uint8Array, length: number): Buffer {
  let plain: Buffer;
  try {
    plain = zstdDecompressSync(packed, { chunkSize: chunkSizeFor(length), maxOutputLength: length });
  } catch (error) {
    throw new DamagedFile(`a zstd frame can't be unpacked: ${messageOf(error)}`);
  }
  // The decoder takes a frame that was cut short without a word.
  if (plain.length !== length) throw new DamagedFile(`a zstd frame holds ${plain.length} bytes and not ${length}`);
  return plain;
}

/** With room to spare the output comes in one piece, which is several times quicker. */
function chunkSizeFor(length: number): number {
  return length + 1024;
}

export function encodeSeekTable(frames: readonly FrameSizes[]): Uint8Array {
  const table = Buffer.alloc(HEADER_BYTES + frames.length * ENTRY_BYTES + FOOTER_BYTES);
  table.writeUInt32LE(SKIPPABLE_MAGIC);
  let at = table.writeUInt32LE(table.length - HEADER_BYTES, 4);
  for (const { packed, plain } of frames) at = table.writeUInt32LE(plain, table.writeUInt32LE(packed, at));
  table.writeUInt32LE(SEEKABLE_MAGIC, table.writeUInt32LE(frames.length, at) + 1);
  return table;
}

/** Where the seek table starts in a file of `fileSize` bytes that ends in `footer`. */
export function seekTableStart(footer: Uint8Array, fileSize: number): number {
  const bytes = Buffer.from(footer);
  const isSeekable = bytes.length === FOOTER_BYTES && bytes.readUInt32LE(5) === SEEKABLE_MAGIC && bytes[4] === 0;
  const start = isSeekable ? fileSize - HEADER_BYTES - bytes.readUInt32LE() * ENTRY_BYTES - FOOTER_BYTES : -1;
  if (start < 0) throw new DamagedFile("it does not end in a seek table");
  return start;
}

export class SeekTable {
  #frames: Frame[] = [];

  /** `table` is the file's bytes from `tableStart` on. */
  constructor(table: Uint8Array, tableStart: number) {
    const bytes = Buffer.from(table);
    let [packedEnd, end] = [0, 0];
    for (let at = HEADER_BYTES; at + ENTRY_BYTES + FOOTER_BYTES <= bytes.length; at += ENTRY_BYTES) {
      const [packedStart, start] = [packedEnd, end];
      packedEnd += bytes.readUInt32LE(at);
      end += bytes.readUInt32LE(at + 4);
      this.#frames.push({ packedStart, packedEnd, start, end });
    }
    if (packedEnd !== tableStart) throw new DamagedFile("its seek table does not fit its frames");
  }

  /** Of the plain file. */
  get size(): number {
    return this.#frames.at(-1)?.end ?? 0;
  }

  /** The compressed bytes that hold the plain ones from `start` to `end`, and how to get those out of them. */
  locate(start: number, end: number): { start: number; end: number; unpack(packed: Uint8Array): Buffer } {
    const frames = this.#frames.filter((frame) => frame.end > start && frame.start < end);
    const base = frames.at(0)?.packedStart ?? 0;

    const unpack = (packed: Uint8Array): Buffer => {
      const pieces = frames.map((frame) =>
        unpackFrame(packed.subarray(frame.packedStart - base, frame.packedEnd - base), frame.end - frame.start)
          .subarray(Math.max(0, start - frame.start), Math.min(end, frame.end) - frame.start)
      );
      return pieces.length === 1 ? pieces[0] : Buffer.concat(pieces);
    };
    return { start: base, end: frames.at(-1)?.packedEnd ?? 0, unpack };
  }
}
