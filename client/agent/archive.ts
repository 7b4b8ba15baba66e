import { Buffer } from "node:buffer";
import { Readable, type Transform } from "node:stream";
import { createGunzip, createZstdDecompress } from "node:zlib";
import { KIB } from "../protocol/limits.ts";
import { Unavailable } from "./open_files.ts";

const CHUNK_BYTES = 64 * KIB;

const FORMATS = [
  { magic: [0x1f, 0x8b, 0x08], unpacker: (): Transform => createGunzip({ chunkSize: CHUNK_BYTES }) },
  { magic: [0x28, 0xb5, 0x2f, 0xfd], unpacker: (): Transform => createZstdDecompress({ chunkSize: CHUNK_BYTES }) },
];

function formatOf(head: Uint8Array): typeof FORMATS[number] | undefined {
  return FORMATS.find(({ magic }) => magic.every((byte, index) => head[index] === byte));
}

export function isArchive(head: Uint8Array): boolean {
  return formatOf(head) !== undefined;
}

/** The unpacked bytes of a gzip or zstd file. Reading forwards is cheap; reading backwards starts again. */
export class Archive {
  /** Why the bytes ended early, if they did. The archive is damaged, or still being written. */
  damage?: unknown;
  readonly #readPacked: (offset: number, length: number) => Uint8Array;
  #stream?: Transform;
  #chunks?: AsyncIterator<Uint8Array>;
  /** Unpacked bytes from `#offset` on. */
  #held: Uint8Array = new Uint8Array();
  #offset = 0;

  constructor(readPacked: (offset: number, length: number) => Uint8Array) {
    this.#readPacked = readPacked;
  }

  /** Up to `length` bytes; fewer only at the end. */
  async read(offset: number, length: number): Promise<Uint8Array> {
    if (!this.#chunks || offset < this.#offset) this.#restart();

    this.#dropBefore(offset);
    while (this.#end < offset + length && await this.#unpackMore()) this.#dropBefore(offset);
    return this.#held.subarray(0, length);
  }

  /** Unpacks all of it, and gives its length and up to `tailLength` last bytes. */
  async measure(tailLength: number): Promise<{ length: number; tail: Uint8Array }> {
    this.#restart();
    while (await this.#unpackMore()) this.#dropBefore(this.#end - tailLength);
    return { length: this.#end, tail: Uint8Array.from(this.#held) };
  }

  [Symbol.dispose](): void {
    this.#stream?.destroy();
  }

  get #end(): number {
    return this.#offset + this.#held.length;
  }

  #dropBefore(offset: number): void {
    const count = Math.max(0, Math.min(offset - this.#offset, this.#held.length));
    this.#held = this.#held.subarray(count);
    this.#offset += count;
  }

  async #unpackMore(): Promise<boolean> {
    try {
      const { done, value } = await this.#chunks!.next();
      if (!done) this.#held = Buffer.concat([this.#held, value]);
      return !done;
    } catch (error) {
      if (error instanceof Unavailable) throw error;
      this.damage = error;
      return false;
    }
  }

  #restart(): void {
    this.#stream?.destroy();
    const stream = (formatOf(this.#readPacked(0, 4)) ?? FORMATS[0]).unpacker();
    Readable.from(this.#packedChunks(), { highWaterMark: 1 }).on("error", (error) => stream.destroy(error)).pipe(
      stream,
    );

    // The iterator reports errors. This listener is for one that comes before the first read.
    this.#stream = stream.on("error", () => {});
    this.#chunks = stream[Symbol.asyncIterator]();
    this.#held = new Uint8Array();
    this.#offset = 0;
    this.damage = undefined;
  }

  *#packedChunks(): Generator<Uint8Array> {
    for (let offset = 0, chunk; (chunk = this.#readPacked(offset, CHUNK_BYTES)).length > 0; offset += chunk.length) {
      yield chunk;
    }
  }
}
