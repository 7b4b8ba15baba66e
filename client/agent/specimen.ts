import { crc32 } from "node:zlib";
import { looksBinary, type ParseOptions } from "../parse/record_parser.ts";
import { KIB } from "../protocol/limits.ts";
import { Archive, isArchive } from "./archive.ts";
import { archiveBytes, type Bytes, checksumBefore, HEAD_BYTES, headOf, plainBytes, TAIL_BYTES } from "./fingerprint.ts";
import { type OpenFiles, Unavailable } from "./open_files.ts";
import { type Sighting, sightingOf } from "./sighting.ts";
import type { Mark, WatchedFile } from "./watched_file.ts";
import { endOfHole, endsInZeros } from "./zeros.ts";

const SAMPLE_BYTES = 8 * KIB;

/** The end of a file's unpacked bytes. */
export interface Extent {
  length: number;
  /** Of the bytes just before `length`. */
  checksum: number;
  /** False for an archive that breaks off. */
  whole: boolean;
}

/** A file that is being examined to learn what it holds. Its methods throw `Unavailable`. */
export class Specimen {
  sighting: Sighting;
  readonly bytes: Bytes;
  /** Where its text begins, and the first bytes from there. */
  start = 0;
  sample: Uint8Array = new Uint8Array();
  head = "";
  mark?: Mark;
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
    if (!specimen.isArchive) await specimen.#confirm(files);
    return specimen;
  }

  /** A truncation between two reads would give the hole, the head, the end and the time of different generations. */
  async #confirm(files: OpenFiles): Promise<void> {
    const mark = await this.#markAt(this.sighting.size);
    this.sighting = sightingOf(files.stat(this.file), this.file.path);
    const again = await this.bytes.read(this.start, HEAD_BYTES);

    const isSameStart = headOf(again) === this.head && !this.head.startsWith("\0\0");
    const isArchiveNow = this.start === 0 && isArchive(again);
    const isSameEnd = !mark || await this.checksumAt(mark.end) === mark.checksum;
    if (!isSameStart || isArchiveNow || !isSameEnd) throw new Unavailable(true);
    this.mark = mark;
  }

  /** None where the file ends in zeros, which may yet be written over. */
  async #markAt(end: number): Promise<Mark | undefined> {
    if (this.head === "") return undefined;
    const length = Math.min(TAIL_BYTES, end - this.start);
    const tail = await this.bytes.read(end - length, Math.max(0, length));
    if (length <= 0 || tail.length < length) throw new Unavailable(true);
    return endsInZeros(tail) ? undefined : { end, checksum: crc32(tail) };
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
