// What a word is. The matcher and the index both depend on this, so a change here needs a new index version.
import { withoutAnsi } from "../parse/ansi.ts";

const LETTER = String.raw`[\p{L}\p{N}\p{M}]`;
const UNSPACED_SCRIPTS = ["Han", "Hiragana", "Katakana", "Hangul", "Thai", "Lao", "Khmer", "Myanmar", "Tibetan"];

// With the long-vowel and repeat marks of Japanese, which belong to no one script.
const UNSPACED = `[${UNSPACED_SCRIPTS.map((script) => `\\p{sc=${script}}`).join("")}\u30fc\u3006\uff70\uff9e\uff9f]`;

/** A character that forms a word with its like. For a pattern with the `v` flag. */
export const JOINING = `[${LETTER}--${UNSPACED}]`;

/** Each word of a folded text. A letter of a script without spaces is a word by itself. */
export const WORDS = new RegExp(`${JOINING}+|${LETTER}`, "gv");

// deno-lint-ignore no-control-regex
const PLAIN_ASCII = /^[^\x1b\x80-\uffff]*$/;

/** The text that a person sees. */
export function visible(text: string): string {
  return PLAIN_ASCII.test(text) ? text : withoutAnsi(text).normalize("NFC");
}

/** The visible text in one case. Greek's final sigma and Turkish's dotted capital I fold to the plain letters. */
export function fold(text: string): string {
  if (PLAIN_ASCII.test(text)) return text.toLowerCase();
  return visible(text).replaceAll("İ", "i").toLowerCase().replaceAll("ς", "σ");
}
