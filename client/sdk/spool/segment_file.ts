import { BATCH_BYTES, DEFAULT_LIMITS } from "../../protocol/limits.ts";
import { LINE_FEED } from "../../protocol/record.ts";
import { isStreamName } from "../../protocol/stream_name.ts";
import { builtin } from "../runtime.ts";
import type { Records, Segment } from "../segment.ts";

export type Origin = Pick<Segment, "producer" | "stream" | "first">;

const NAME = /^\d{16}\.ndjson$/;
const LONGEST_HEADER = 512;

/** The names of a folder's segments, oldest first. Each starts with the number of its first record. */
export function segmentNames(dir: string): string[] {
  return builtin("node:fs").readdirSync(dir).filter((name) => NAME.test(name)).sort();
}

/** One file of a spool: a header line, then records in stored form. */
export class SegmentFile implements Segment {
  readonly path: string;
  readonly producer: string;
  readonly stream: string;
  readonly first: number;
  last: number;
  size: number;
  readonly #headerSize: number;
  /** Where the last read ended, and the number of the record before that place. */
  #offset: number;
  #passed: number;
  /** Set while records may be appended. */
  #descriptor?: number;

  private constructor(dir: string, { producer, stream, first }: Origin, headerSize: number) {
    this.path = `${dir}/${String(first).padStart(16, "0")}.ndjson`;
    this.producer = producer;
    this.stream = stream;
    this.first = first;
    this.last = this.#passed = first - 1;
    this.size = this.#offset = this.#headerSize = headerSize;
  }

  static create(dir: string, origin: Origin): SegmentFile {
    const header = new TextEncoder().encode(
      JSON.stringify({ producer: origin.producer, stream: origin.stream }) + "\n",
    );
    const segment = new SegmentFile(dir, origin, header.length);
    segment.#descriptor = builtin("node:fs").openSync(segment.path, "ax");
    try {
      segment.#write(header);
    } catch (error) {
      segment.remove();
      throw error;
    }
    return segment;
  }

  /**
   * An existing file, or undefined if its header is damaged. The newest has no `next` file to tell where its numbers
   * end, so its lines are counted, and a torn one at its end is left out.
   */
  static load(dir: string, name: string, next?: string): SegmentFile | undefined {
    const head = readBytes(`${dir}/${name}`, 0, LONGEST_HEADER);
    const headerSize = head.indexOf(LINE_FEED) + 1;
    const header = parseHeader(head.subarray(0, headerSize));
    if (!header) return undefined;

    const segment = new SegmentFile(dir, { ...header, first: parseInt(name) }, headerSize);
    segment.size = builtin("node:fs").statSync(segment.path).size;
    segment.last = next ? parseInt(next) - 1 : Infinity;
    if (!next) {
      while (segment.#readOn(Infinity));
      segment.last = segment.#passed;
      segment.size = segment.#offset;
    }
    return segment;
  }

  get isOpen(): boolean {
    return this.#descriptor !== undefined;
  }

  get unreadBytes(): number {
    return this.size - this.#offset;
  }

  /** If this throws, none of the records is in the file. */
  append({ payload, last }: Records): void {
    try {
      this.#write(payload);
    } catch (error) {
      builtin("node:fs").ftruncateSync(this.#descriptor!, this.size);
      throw error;
    }
    this.size += payload.length;
    this.last = last;
  }

  read(after: number): Records | undefined {
    if (this.#passed > after) {
      this.#offset = this.#headerSize;
      this.#passed = this.first - 1;
    }
    try {
      while (this.#passed < after) if (!this.#readOn(after)) return undefined;
      const payload = this.#readOn(this.last);
      return payload && { payload, last: this.#passed };
    } catch {
      // Someone removed the file, or the disk fails. The caller counts the records as dropped.
      return undefined;
    }
  }

  close(): void {
    const descriptor = this.#descriptor;
    this.#descriptor = undefined;
    if (descriptor !== undefined) builtin("node:fs").closeSync(descriptor);
  }

  remove(): void {
    this.close();
    builtin("node:fs").rmSync(this.path, { force: true });
  }

  #write(bytes: Uint8Array): void {
    const { writeSync } = builtin("node:fs");
    for (let written = 0; written < bytes.length;) {
      written += writeSync(this.#descriptor!, bytes, written, bytes.length - written);
    }
  }

  /** Moves on by about a batch of whole lines, but not past the record numbered `limit`, and returns them. */
  #readOn(limit: number): Uint8Array | undefined {
    let bytes = readBytes(this.path, this.#offset, Math.min(this.unreadBytes, BATCH_BYTES));
    if (!bytes.includes(LINE_FEED)) {
      bytes = readBytes(this.path, this.#offset, Math.min(this.unreadBytes, DEFAULT_LIMITS.maxRecordSize + 1));
    }

    let end = 0;
    for (let next; this.#passed < limit && (next = bytes.indexOf(LINE_FEED, end) + 1); end = next) this.#passed++;
    this.#offset += end;
    return end > 0 ? bytes.subarray(0, end) : undefined;
  }
}

function readBytes(path: string, offset: number, length: number): Uint8Array {
  const fs = builtin("node:fs");
  const bytes = new Uint8Array(length);
  if (length === 0) return bytes;

  const descriptor = fs.openSync(path, "r");
  try {
    let filled = 0;
    for (let count = 1; count > 0 && filled < length; filled += count) {
      count = fs.readSync(descriptor, bytes, filled, length - filled, offset + filled);
    }
    return bytes.subarray(0, filled);
  } finally {
    fs.closeSync(descriptor);
  }
}

function parseHeader(line: Uint8Array): Omit<Origin, "first"> | undefined {
  try {
    const { producer, stream } = JSON.parse(new TextDecoder().decode(line));
    const isValid = typeof producer === "string" && /^\w{1,64}$/.test(producer) && typeof stream === "string";
    return isValid && isStreamName(stream) ? { producer, stream } : undefined;
  } catch {
    return undefined;
  }
}
