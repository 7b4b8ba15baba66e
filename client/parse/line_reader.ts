import { isUtf8 } from "node:buffer";
import { KIB } from "../protocol/limits.ts";
import { decodeLine } from "./decode_line.ts";
import { detectEncoding } from "./detect_encoding.ts";
import { chooseEncoding, type Decoder, decoderFor, unitOf, UTF8 } from "./encoding.ts";
import { utf8Length, wholeCharacters } from "./utf8.ts";

export interface ReaderPlace {
  /** The first byte of the line that has not been given yet. */
  offset: number;
  /** What `detectEncoding` said of the input's start. Absent until it could tell. */
  detected?: string;
  /** The last line ended in CR, so an LF that comes next ends no line. */
  afterCr?: boolean;
}

export interface LineReaderOptions {
  encoding?: string;
  /** A line is cut after about this many code units. */
  longestLine: number;
  /** `cut` counts the bytes, in UTF-8, that were left off the line's end. */
  onLine(line: string, cut: number): void;
  onNotUtf8(): void;
}

const LF = 0x0a;
const CR = 0x0d;
const NO_BYTES = new Uint8Array();

// Decoding is fastest in pieces of about this size. No line is cut shorter, so only a line that spans pieces is ever
// cut, and where it is cut does not depend on the reads.
const PIECE_BYTES = 64 * KIB;

/** Turns bytes into lines, the same ones however the bytes are divided. Its memory is bounded by the longest line. */
export class LineReader {
  readonly #options: LineReaderOptions;
  #detected: string | undefined;
  #encoding = UTF8;
  #decoder!: Decoder;
  #unit = 1;
  /** Where in a code unit the byte of an ASCII character is. */
  #lowByte = 0;
  #afterCr: boolean;
  #offset: number;
  /** Not yet looked at: the input's start while its encoding is unknown, or part of a code unit. */
  #early = NO_BYTES;

  // The unfinished line: its first bytes, and its length with those that were left off.
  #kept = NO_BYTES;
  #keptLength = 0;
  #length = 0;
  #overflow: { text: string; cut: number } | undefined;

  constructor(options: LineReaderOptions, place: ReaderPlace = { offset: 0 }) {
    this.#options = options;
    this.#offset = place.offset;
    this.#afterCr = place.afterCr ?? false;
    this.#use(place.detected);
  }

  get place(): ReaderPlace {
    const place: ReaderPlace = { offset: this.#offset };
    if (this.#detected !== undefined) place.detected = this.#detected;
    if (this.#afterCr) place.afterCr = true;
    return place;
  }

  get holding(): boolean {
    return this.#length > 0 || (this.#detected === undefined && this.#early.length > 0);
  }

  push(bytes: Uint8Array): void {
    if (this.#early.length > 0) bytes = joinBytes(this.#early, bytes);
    if (this.#detected === undefined) this.#use(detectEncoding(bytes, false, this.#options.encoding));

    const usable = this.#detected === undefined ? 0 : bytes.length - bytes.length % this.#unit;
    for (let start = 0; start < usable; start += PIECE_BYTES) {
      this.#readPiece(bytes.subarray(start, Math.min(start + PIECE_BYTES, usable)));
    }
    this.#early = usable === bytes.length ? NO_BYTES : new Uint8Array(bytes.subarray(usable));
  }

  /** Gives the whole lines that were waiting only for the encoding to be sure. */
  flush(): void {
    if (this.#early.includes(LF) || this.#early.includes(CR)) this.#settleEncoding();
  }

  /** Gives the unfinished line too. */
  end(): void {
    if (this.#early.length > 0) this.#settleEncoding();
    if (this.#length > 0) this.#finishLine();
  }

  #settleEncoding(): void {
    if (this.#detected !== undefined) return;
    this.#use(detectEncoding(this.#early, true, this.#options.encoding));
    this.push(NO_BYTES);
  }

  #use(detected: string | undefined): void {
    this.#detected = detected;
    this.#encoding = chooseEncoding(detected ?? "", this.#options.encoding);
    this.#decoder = decoderFor(this.#encoding);
    this.#unit = unitOf(this.#encoding);
    this.#lowByte = this.#encoding.endsWith("be") ? this.#unit - 1 : 0;
  }

  #readPiece(piece: Uint8Array): void {
    let start = 0;
    if (this.#length > 0) {
      while (start < piece.length && !this.#lineEndAt(piece, start)) start += this.#unit;
      this.#keep(piece.subarray(0, start));
      if (start === piece.length) return;
      this.#finishLine();
      this.#afterCr = this.#lineEndAt(piece, start) === CR;
      start += this.#unit;
      this.#offset += this.#unit;
    }

    let end = piece.length;
    while (end > start && !this.#lineEndAt(piece, end - this.#unit)) end -= this.#unit;
    if (end > start) this.#giveLines(this.#decodeLines(piece.subarray(start, end)));
    this.#offset += end - start;
    if (end < piece.length) this.#keep(piece.subarray(end));
  }

  /** LF or CR if the code unit at `index` is one, else 0. */
  #lineEndAt(bytes: Uint8Array, index: number): number {
    const low = bytes[index + this.#lowByte];
    if (low !== LF && low !== CR) return 0;
    for (let at = 0; at < this.#unit; at++) if (at !== this.#lowByte && bytes[index + at] !== 0) return 0;
    return low;
  }

  #decodeLines(bytes: Uint8Array): string {
    if (this.#encoding !== UTF8 || isUtf8(bytes)) return this.#decoder.decode(bytes);
    this.#options.onNotUtf8();

    let text = "";
    let start = 0;
    for (let index = 0; index < bytes.length; index++) {
      if (bytes[index] !== LF && bytes[index] !== CR && index + 1 < bytes.length) continue;
      text += decodeLine(bytes.subarray(start, index + 1));
      start = index + 1;
    }
    return text;
  }

  #giveLines(text: string): void {
    let start = this.#afterCr && text.charCodeAt(0) === LF ? 1 : 0;
    this.#afterCr = text.charCodeAt(text.length - 1) === CR;
    if (text.includes("\r")) text = text.replace(/\r\n?/g, "\n");

    for (let end = text.indexOf("\n", start); end >= 0; end = text.indexOf("\n", start)) {
      this.#options.onLine(withoutPadding(text.slice(start, end)), 0);
      start = end + 1;
    }
  }

  #keep(bytes: Uint8Array): void {
    this.#afterCr = false;
    if (this.#length === 0 && this.#unit === 1) {
      // A hole in a file can be longer than any line, and must not push out the text after it.
      let zeros = 0;
      while (bytes[zeros] === 0) zeros++;
      this.#offset += zeros;
      bytes = bytes.subarray(zeros);
    }
    this.#length += bytes.length;

    if (!this.#overflow) {
      const room = Math.max(this.#options.longestLine * this.#unit, PIECE_BYTES) - this.#keptLength;
      this.#append(bytes.subarray(0, room));
      if (bytes.length <= room) return;
      this.#overflow = this.#startOverflow();
      bytes = bytes.subarray(room);
    }
    const isRaw = this.#encoding === UTF8;
    this.#overflow.cut += isRaw ? bytes.length : utf8Length(this.#decoder.decode(bytes, { stream: true }));
  }

  #append(bytes: Uint8Array): void {
    const length = this.#keptLength + bytes.length;
    if (length > this.#kept.length) {
      const larger = new Uint8Array(Math.max(length, 2 * this.#kept.length));
      larger.set(this.#kept.subarray(0, this.#keptLength));
      this.#kept = larger;
    }
    this.#kept.set(bytes, this.#keptLength);
    this.#keptLength = length;
  }

  #startOverflow(): { text: string; cut: number } {
    const kept = this.#kept.subarray(0, this.#keptLength);
    if (this.#encoding !== UTF8) return { text: this.#decoder.decode(kept, { stream: true }), cut: 0 };
    const whole = wholeCharacters(kept);
    return { text: this.#decodeLines(kept.subarray(0, whole)), cut: kept.length - whole };
  }

  #finishLine(): void {
    const overflow = this.#overflow;
    const text = overflow?.text ?? this.#decodeLines(this.#kept.subarray(0, this.#keptLength));
    const cut = overflow ? overflow.cut + utf8Length(this.#decoder.decode(NO_BYTES)) : 0;
    this.#offset += this.#length;
    this.#length = this.#keptLength = 0;
    this.#kept = NO_BYTES;
    this.#overflow = undefined;
    this.#options.onLine(withoutPadding(text), cut);
  }
}

// Files that were joined have a byte-order mark in the middle, and a crash or a truncation leaves zeros.
function withoutPadding(line: string): string {
  const first = line.charCodeAt(0);
  return first === 0 || first === 0xfeff ? line.replace(/^[\0\ufeff]+/, "") : line;
}

export function joinBytes(first: Uint8Array, second: Uint8Array): Uint8Array {
  const joined = new Uint8Array(first.length + second.length);
  joined.set(first);
  joined.set(second, first.length);
  return joined;
}
