import { pipeline, Readable, type Transform } from "node:stream";
import { constants, createGunzip, createZstdDecompress } from "node:zlib";
import { joinBytes } from "../../parse/line_reader.ts";
import { KIB, MAX_ZSTD_WINDOW_LOG } from "../../protocol/limits.ts";
import type { Bytes } from "./peek.ts";

const chunkSize = 128 * KIB;

async function* through(source: AsyncIterable<Uint8Array>, transform: Transform): AsyncGenerator<Uint8Array> {
  try {
    // A failure destroys the transform, and so reaches whoever reads it.
    yield* pipeline(Readable.from(source, { objectMode: false }), transform, () => {});
  } catch (error) {
    // What was unpacked before the damage is still good.
    for (let chunk = transform.read(); chunk; chunk = transform.read()) yield chunk;
    throw error;
  }
}

/** Reads every member of a gzip file, which `DecompressionStream` does not. */
export function gunzip(input: Bytes): AsyncIterable<Uint8Array> {
  return through(input, createGunzip({ chunkSize }));
}

export const ZSTD_MAGIC = 0xfd2fb528;
export const ZSTD_SKIPPABLE_MAGIC = 0x184d2a50;

/**
 * Deno's decompressor stops without a word after the first frame, and at the end of a file that was cut short.
 * So the frames are walked here, and each gets a decompressor of its own.
 */
export async function* unzstd(input: Bytes): AsyncGenerator<Uint8Array> {
  const cursor = new ByteCursor(input);
  const params = { [constants.ZSTD_d_windowLogMax]: MAX_ZSTD_WINDOW_LOG };
  while (await cursor.hasMore()) {
    const magic = await cursor.take(4);
    if (littleEndian(magic) === ZSTD_MAGIC) {
      yield* through(frameBytes(magic, cursor), createZstdDecompress({ chunkSize, params }));
      if (cursor.endedEarly) throw new Error("unexpected end of file");
    } else if (littleEndian(magic) >>> 4 === ZSTD_SKIPPABLE_MAGIC >>> 4) {
      let left = littleEndian(await cursor.take(4));
      while (left > 0 && !cursor.endedEarly) left -= (await cursor.take(Math.min(left, chunkSize))).length;
      if (cursor.endedEarly) throw new Error("unexpected end of file");
    } else {
      throw new Error("there is other data after the last zstd frame");
    }
  }
}

/** One frame, as RFC 8878 section 3.1.1 lays it out. */
async function* frameBytes(magic: Uint8Array, cursor: ByteCursor): AsyncGenerator<Uint8Array> {
  const descriptor = await cursor.take(1);
  const isSingleSegment = (descriptor[0] & 0x20) !== 0;
  const contentSizeBytes = [isSingleSegment ? 1 : 0, 2, 4, 8][descriptor[0] >> 6];
  const dictionaryBytes = [0, 1, 2, 4][descriptor[0] & 3];
  const checksumBytes = descriptor[0] & 4;
  const header = await cursor.take((isSingleSegment ? 0 : 1) + dictionaryBytes + contentSizeBytes);
  yield joinBytes(joinBytes(magic, descriptor), header);

  for (let isLast = false; !isLast && !cursor.endedEarly;) {
    const blockHeader = await cursor.take(3);
    const bits = littleEndian(blockHeader);
    const isOneByteRepeated = (bits >> 1 & 3) === 1;
    isLast = (bits & 1) === 1;
    yield joinBytes(blockHeader, await cursor.take((isOneByteRepeated ? 1 : bits >> 3) + (isLast ? checksumBytes : 0)));
  }
}

export function littleEndian(bytes: Uint8Array): number {
  return bytes.reduceRight((value, byte) => value * 256 + byte, 0);
}

/** Takes exact counts of bytes from a stream. */
class ByteCursor {
  /** A `take` got fewer bytes than it asked for. */
  endedEarly = false;
  readonly #reader: ReadableStreamDefaultReader<Uint8Array>;
  #buffered: Uint8Array = new Uint8Array();

  constructor(input: Bytes) {
    this.#reader = input.getReader();
  }

  async hasMore(count = 1): Promise<boolean> {
    while (this.#buffered.length < count) {
      const { value } = await this.#reader.read();
      if (!value) return false;
      this.#buffered = joinBytes(this.#buffered, value);
    }
    return true;
  }

  async take(count: number): Promise<Uint8Array> {
    if (!await this.hasMore(count)) this.endedEarly = true;
    const taken = this.#buffered.subarray(0, count);
    this.#buffered = this.#buffered.subarray(count);
    return taken;
  }
}
