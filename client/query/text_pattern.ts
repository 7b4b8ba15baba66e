import { JOINING } from "./words.ts";

const STARTS_IN_WORD = new RegExp(`^${JOINING}`, "v");
const ENDS_IN_WORD = new RegExp(`${JOINING}$`, "v");
const SPACE = /\s/g;

/** Finds a term in folded text, as whole words at each end that has no wildcard. */
export class TextPattern {
  #pieces: RegExp[];
  /** What any match must contain. Looking for it first is much quicker than the patterns. */
  #longest: string;

  /** `pieces` is what stands between the term's wildcards. */
  constructor(pieces: readonly string[]) {
    this.#longest = pieces.flatMap((piece) => piece.split(/\s+/)).reduce((a, b) => b.length > a.length ? b : a);
    this.#pieces = pieces.flatMap((piece, index) => {
      if (piece === "") return [];
      const before = index === 0 && STARTS_IN_WORD.test(piece) ? `(?<!${JOINING})` : "";
      const after = index === pieces.length - 1 && ENDS_IN_WORD.test(piece) ? `(?!${JOINING})` : "";
      const literal = piece.replace(/[\\^$.*+?()[\]{}|/]/g, "\\$&").replace(/\s+/g, "\\s+");
      return new RegExp(before + literal + after, "gv");
    });
  }

  test(text: string): boolean {
    return text.includes(this.#longest) && this.find(text, 0) !== undefined;
  }

  /** The first match that starts at `from` or later. */
  find(text: string, from: number): [start: number, end: number] | undefined {
    if (this.#pieces.length === 0) return [from, from];

    for (let first; (first = search(this.#pieces[0], text, from));) {
      let end = first[1];
      if (this.#pieces.length === 1) return first;

      // A wildcard spans no space, so the rest must be in this run of text. Taking each piece at its earliest leaves the
      // most room for the next, so one try for each run is enough, and the time stays linear.
      from = search(SPACE, text, end)?.[0] ?? text.length;
      const run = text.slice(0, from);
      if (this.#pieces.slice(1).every((piece) => end = search(piece, run, end)?.[1] ?? 0)) return [first[0], end];
    }
  }
}

function search(pattern: RegExp, text: string, from: number): [start: number, end: number] | undefined {
  pattern.lastIndex = from;
  const match = pattern.exec(text);
  return match ? [match.index, pattern.lastIndex] : undefined;
}
