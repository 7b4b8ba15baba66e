import { Buffer, isUtf8 } from "node:buffer";
import { toStoredLine } from "../../client/parse/stored_line.ts";
import { HIGHEST_RECORD_LIMIT, KIB } from "../../client/protocol/limits.ts";
import { LINE_FEED } from "../../client/protocol/record.ts";
import { storedLines } from "../ingest/fast_path.ts";
import { countLines } from "../ingest/stored_payload.ts";

// Bounds the fast path's backtracking stack.
const SLICE_BYTES = 64 * KIB;

// The hub may have run with any limits.
const WIDEST = { now: 0, timezone: "UTC", maxRecordSize: HIGHEST_RECORD_LIMIT, maxNesting: Infinity };

export interface BadLine {
  /** From 1. */
  number: number;
  offset: number;
  reason: string;
}

/** Takes a day file's bytes in pieces of any size, and counts the lines that are in stored form and that are not. */
export class LineCheck {
  records = 0;
  badLines = 0;
  firstBad: BadLine | undefined;
  /** The end of the last whole line. */
  wholeBytes = 0;
  #unfinished: Uint8Array[] = [];
  #unfinishedBytes = 0;

  get unfinishedBytes(): number {
    return this.#unfinishedBytes;
  }

  push(bytes: Uint8Array): void {
    for (let start = 0; start < bytes.length; start += SLICE_BYTES) {
      const slice = Buffer.from(bytes.buffer, bytes.byteOffset + start, Math.min(SLICE_BYTES, bytes.length - start));
      const [first, last] = [slice.indexOf(LINE_FEED) + 1, slice.lastIndexOf(LINE_FEED) + 1];
      if (first > 0) {
        this.#hold(slice.subarray(0, first));
        this.#checkHeld();
        this.#checkLines(slice.subarray(first, last));
      }
      this.#hold(slice.subarray(last));
    }
  }

  #hold(bytes: Uint8Array): void {
    this.#unfinishedBytes += bytes.length;
    if (this.#unfinishedBytes <= HIGHEST_RECORD_LIMIT + 1) this.#unfinished.push(bytes);
  }

  #checkHeld(): void {
    const length = this.#unfinishedBytes;
    const isTooLong = length > HIGHEST_RECORD_LIMIT + 1;
    this.#count(length, isTooLong ? "is longer than any record" : flawOf(Buffer.concat(this.#unfinished, length - 1)));
    [this.#unfinished, this.#unfinishedBytes] = [[], 0];
  }

  #checkLines(lines: Buffer): void {
    const isText = isUtf8(lines);
    const isSound = isText && storedLines.takesAll(lines);
    for (let start = 0; start < lines.length;) {
      const recognised = isSound ? lines.length : isText ? storedLines.skip(lines, start) : start;
      this.records += countLines(lines.subarray(start, recognised));
      this.wholeBytes += recognised - start;
      if (recognised === lines.length) return;

      start = lines.indexOf(LINE_FEED, recognised) + 1;
      this.#count(start - recognised, flawOf(lines.subarray(recognised, start - 1)));
    }
  }

  #count(length: number, reason: string | undefined): void {
    if (reason === undefined) {
      this.records++;
    } else {
      this.badLines++;
      this.firstBad ??= { number: this.records + 1, offset: this.wholeBytes, reason };
    }
    this.wholeBytes += length;
  }
}

function flawOf(bytes: Buffer): string | undefined {
  if (bytes.includes(0)) return "has a hole of zeros";
  if (!isUtf8(bytes)) return "is not UTF-8";
  const line = bytes.toString("utf8");
  return toStoredLine(line, WIDEST) === line ? undefined : "is not a record in stored form";
}
