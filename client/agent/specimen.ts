import { Buffer } from "node:buffer";
import { crc32 } from "node:zlib";
import { looksBinary, type ParseOptions } from "../parse/record_parser.ts";
import { KIB } from "../protocol/limits.ts";
import { Archive, isArchive } from "./archive.ts";
import { archiveBytes, type Bytes, checksumBefore, headOf, plainBytes, TAIL_BYTES } from "./fingerprint.ts";
import type { OpenFiles } from "./open_files.ts";
import { type Sighting, sightingOf } from "./sighting.ts";
import type { WatchedFile } from "./watched_file.ts";

const SAMPLE_BYTES = 8 * KIB;
const ZEROS = new Uint8Array(256 * KIB);

/** The end of a file's unpacked bytes. */
export interface Extent {
  length: number;
  /** Of the bytes just before `length`. */
  checksum: number;
  /** False for an archive that breaks off. */
  whole: boolean;
}

/** A writer without O_APPEND keeps its offset through a truncation, and leaves a hole of zeros before its next line. */
async function endOfHole(bytes: Bytes): Promise<number> {
  const first = await bytes.read(0, 2);
  if (first[0] !== 0 || first[1] !== 0) return 0;

  for (let offset = 0;; offset += ZEROS.length) {
    const chunk = await bytes.read(offset, ZEROS.length);
    if (Buffer.compare(chunk, ZEROS) === 0) continue;

    const index = chunk.findIndex((byte) => byte !== 0);
    if (index < 0) return 0;

    // In big-endian UTF-16 the last zero is half of the first character.
    const end = offset + index;
    return end % 2 === 1 && (await bytes.read(end + 1, 1))[0] === 0 ? end - 1 : end;
  }
}

/** A file that is being examined to learn what it holds. Its methods throw `Unavailable`. */
export class Specimen {
  readonly sighting: Sighting;
  readonly bytes: Bytes;
  /** Where its text begins, and the first bytes from there. */
  start = 0;
  sample: Uint8Array = new Uint8Array();
  head = "";
  /** May be given from an earlier examination, since it takes the unpacking of a whole archive. */
  knownExtent?: Extent;
  /** The file that it was found to be a copy of, which can't be checked again once that file is truncated. */
  copyOf?: number;

  private constructor(readonly file: WatchedFile, files: OpenFiles) {
    this.sighting = sightingOf(files.stat(file), file.path);
    this.bytes = isArchive(files.read(file, 0, 4)) ? archiveBytes(files, file) : plainBytes(files, file);
  }

  static async of(file: WatchedFile, files: OpenFiles): Promise<Specimen> {
    const specimen = new Specimen(file, files);
    specimen.start = await endOfHole(specimen.bytes);
    specimen.sample = await specimen.bytes.read(specimen.start, SAMPLE_BYTES);
    specimen.head = headOf(specimen.sample);
    return specimen;
  }

  get isArchive(): boolean {
    return this.bytes instanceof Archive;
  }

  isBinary(options: ParseOptions): boolean {
    return looksBinary(this.sample, options);
  }

  async extent(): Promise<Extent> {
    if (!(this.bytes instanceof Archive)) {
      const length = this.sighting.size;
      return { length, checksum: await checksumBefore(this.bytes, this.start, length) ?? -1, whole: true };
    }

    if (this.knownExtent) return this.knownExtent;
    const { length, tail } = await this.bytes.measure(TAIL_BYTES);
    const checksum = crc32(tail.subarray(Math.max(0, tail.length - (length - this.start))));
    return this.knownExtent = { length, checksum, whole: !this.bytes.damage };
  }

  /** The checksum of the bytes just before `end`. */
  async checksumAt(end: number): Promise<number | undefined> {
    return this.knownExtent?.length === end
      ? this.knownExtent.checksum
      : await checksumBefore(this.bytes, this.start, end);
  }

  [Symbol.dispose](): void {
    this.bytes[Symbol.dispose]();
  }
}
