import type { Buffer } from "node:buffer";
import { unescaped } from "../../client/query/leaves.ts";
import { fold, WORDS } from "../../client/query/words.ts";

const FNV_START = 0x811c9dc5 | 0;
const FNV_PRIME = 0x01000193;
const [LINE_FEED, QUOTE, BACKSLASH, LETTER_U] = [0x0a, 0x22, 0x5c, 0x75];

/** For each byte that is an ASCII letter or digit, its lower case. 0 for the rest. */
const WORD_BYTES = Uint8Array.from({ length: 256 }, (_, byte) => {
  const character = String.fromCharCode(byte);
  return /[a-z0-9]/i.test(character) ? character.toLowerCase().charCodeAt(0) : 0;
});

/** Of a folded word. Never 0. */
export function hashWord(word: string): number {
  let hash = FNV_START;
  for (let at = 0; at < word.length; at++) hash = Math.imul(hash ^ word.charCodeAt(at), FNV_PRIME);
  return hash || 1;
}

/** Gathers the distinct words of a block's keys and values. */
export class WordHashes {
  /** Whether all so far was ASCII without a `\u` escape, so that its bytes are what a person sees. */
  plain = true;
  #slots = new Int32Array(1 << 14);
  #count = 0;
  /** Strings that went through `addText`, which is slow. Messages repeat. */
  #seen = new Set<string>();

  /** The hashes gathered. It then starts afresh. */
  take(): Int32Array {
    const hashes = new Int32Array(this.#count);
    for (let slot = 0, count = 0; count < hashes.length; slot++) {
      if (this.#slots[slot] !== 0) hashes[count++] = this.#slots[slot];
    }
    this.#slots.fill(0);
    this.#count = 0;
    this.#seen.clear();
    this.plain = true;
    return hashes;
  }

  has(hash: number): boolean {
    return this.#slots.includes(hash);
  }

  /** The plain twin of `addLine`, for one string. */
  addText(text: string): void {
    for (const [word] of fold(text).matchAll(WORDS)) this.#add(hashWord(word));
  }

  /**
   * Adds the words from `start`, which is outside any string, to the line's end, and returns the index after that.
   * This loop sees every byte that the hub stores. It hashes ASCII in place, and leaves other strings to `addText`.
   */
  addLine(bytes: Buffer, start: number): number {
    let lastQuote = start;
    let at = start;
    while (at < bytes.length) {
      const byte = bytes[at++];
      let letter = WORD_BYTES[byte];
      if (letter !== 0) {
        let hash = FNV_START;
        do hash = Math.imul(hash ^ letter, FNV_PRIME); while (at < bytes.length && (letter = WORD_BYTES[bytes[at++]]));
        if (letter === 0) at--;
        this.#add(hash || 1);
      } else if (byte === QUOTE) {
        lastQuote = at;
      } else if (byte === LINE_FEED) {
        break;
      } else if (byte >= 0x80 || (byte === BACKSLASH && bytes[at] === LETTER_U)) {
        at = this.#addString(bytes, lastQuote, at);
      } else if (byte === BACKSLASH && bytes[at] !== LINE_FEED) {
        at++;
      }
    }
    return at;
  }

  /** Adds the string whose content begins at `start` and goes on past `reached`. Returns the index of its end. */
  #addString(bytes: Buffer, start: number, reached: number): number {
    let end = reached;
    for (; end < bytes.length && bytes[end] !== QUOTE && bytes[end] !== LINE_FEED; end++) {
      if (bytes[end] === BACKSLASH && bytes[end + 1] !== LINE_FEED) end++;
    }
    this.plain = false;
    const text = bytes.toString("utf8", start, end);
    if (!this.#seen.has(text)) this.addText(unescaped(text));
    this.#seen.add(text);
    return end;
  }

  #add(hash: number): void {
    const slots = this.#slots;
    const mask = slots.length - 1;
    let slot = (hash ^ (hash >>> 15)) & mask;
    for (; slots[slot] !== 0; slot = (slot + 1) & mask) if (slots[slot] === hash) return;
    slots[slot] = hash;
    if (++this.#count * 2 > slots.length) this.#grow();
  }

  #grow(): void {
    const hashes = this.#slots.filter((hash) => hash !== 0);
    this.#slots = new Int32Array(2 * this.#slots.length);
    this.#count = 0;
    for (const hash of hashes) this.#add(hash);
  }
}
