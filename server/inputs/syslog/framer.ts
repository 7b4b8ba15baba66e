import { Buffer, isAscii } from "node:buffer";
import { decodeLine } from "../../../client/parse/decode_line.ts";
import { byteText } from "../../store/byte_text.ts";
import type { PartialFrame } from "./partial_frame.ts";

/** `cut` counts the bytes that the frame has lost. One that lies in a read of ASCII is in `read` from `start` on. */
export type OnFrame = (text: string, cut: number, read?: Uint8Array, start?: number) => void;

const COUNT = /[1-9]\d{0,8} /y;
const UNDECIDED = /[1-9]\d{0,8} ?$/y;
const NEXT_HEADER = /\n(?:\d{1,9} )?<|\0/g;

/** Divides a connection's bytes into frames, each counted in bytes or ended by LF or NUL (RFC 6587). */
export class Framer {
  #partial: PartialFrame;
  #onFrame: OnFrame;
  /** Digits at the end of a read, which may be a count or the start of a line. */
  #undecided = "";
  /** What is still to come of the current frame: a count of bytes, or all up to its end mark. */
  #rest: number | "marked" | undefined;
  #wasCounted = false;
  #hasHeader = false;
  /** In the current read, and -1 if there is no more. Kept so that no search is made twice. */
  #nextNul = -1;
  #nextLineFeed = -1;

  constructor(partial: PartialFrame, onFrame: OnFrame) {
    this.#partial = partial;
    this.#onFrame = onFrame;
  }

  /** Keeps no reference to `read`. */
  push(read: Buffer): void {
    const bytes = this.#undecided ? Buffer.concat([Buffer.from(this.#undecided), read]) : read;
    const text = byteText(bytes);
    const isPlain = isAscii(bytes);
    this.#undecided = "";
    this.#nextNul = text.indexOf("\0");
    this.#nextLineFeed = text.indexOf("\n");

    for (let at = 0; at < text.length;) {
      if (this.#rest === undefined) at = this.#begin(text, at);
      if (this.#rest === undefined) return;
      const end = this.#rest === "marked" ? this.#markAfter(text, at) : at + this.#rest;
      if (end < 0 || end > text.length) {
        if (this.#rest !== "marked") this.#rest = end - text.length;
        return this.#partial.add(bytes.subarray(at));
      }

      if (this.#partial.isEmpty) {
        if (isPlain) this.#onFrame(text.slice(at, end), 0, bytes, at);
        else this.#onFrame(decodeLine(bytes.subarray(at, end)), 0);
      } else {
        this.#partial.add(bytes.subarray(at, end));
        this.flush();
      }
      at = this.#rest === "marked" ? end + 1 : end;
      this.#rest = undefined;
    }
  }

  /** Gives what there is of an unfinished frame. If more of it comes, that is a frame of its own. */
  flush(): void {
    if (this.#undecided) this.#onFrame(this.#undecided, 0);
    this.#undecided = "";
    if (this.#partial.isEmpty) return;
    const { text, cut } = this.#partial.take();
    this.#onFrame(text, cut);
  }

  /** Finds how the frame at `at` ends, if that can be told yet, and returns where its content starts. */
  #begin(text: string, at: number): number {
    this.#hasHeader = text[at] === "<";
    if (text[at] >= "1" && text[at] <= "9") {
      UNDECIDED.lastIndex = COUNT.lastIndex = at;
      if (UNDECIDED.test(text)) {
        this.#undecided = text.slice(at);
        return text.length;
      }
      // "404 not found" is a line, unless this sender is known to count.
      if (COUNT.test(text) && (this.#wasCounted || text[COUNT.lastIndex] === "<")) {
        this.#wasCounted = true;
        this.#rest = Number(text.slice(at, COUNT.lastIndex));
        return COUNT.lastIndex;
      }
    }
    // Some put a line end after a counted frame.
    if (text[at] > " ") this.#wasCounted = false;
    this.#rest = "marked";
    return at;
  }

  #markAfter(text: string, at: number): number {
    if (this.#nextNul >= 0 && this.#nextNul < at) this.#nextNul = text.indexOf("\0", at);
    if (this.#nextLineFeed >= 0 && this.#nextLineFeed < at) this.#nextLineFeed = text.indexOf("\n", at);
    const [nul, lineFeed] = [this.#nextNul, this.#nextLineFeed];
    if (nul < 0 || lineFeed < 0) return Math.max(nul, lineFeed);
    if (nul < lineFeed || !this.#hasHeader) return Math.min(nul, lineFeed);

    // Python ends a frame with NUL and leaves the line ends of a traceback in it.
    NEXT_HEADER.lastIndex = lineFeed;
    return NEXT_HEADER.exec(text)!.index === nul ? nul : lineFeed;
  }
}
