// Most lines can be ruled out from their raw bytes, without reading them as JSON.
import { Buffer } from "node:buffer";
import { LINE_FEED } from "../../client/protocol/record.ts";
import type { Query } from "../../client/query/query.ts";
import { fold } from "../../client/query/words.ts";
import { finderIn } from "./byte_finder.ts";

const MOST_NEEDLES = 8;
const LONGEST_NEEDLE = 32;

// Printable ASCII, less what JSON may escape (" / \) and what another character turns into when normalised (; `).
const VERBATIM_RUNS = /[!#-.0-:<-[\]-_a-~]+/g;

/**
 * A line with one of these may show ASCII text that its bytes don't have: through an escape, across an ANSI code, or by
 * a character that folds to a letter (İ, a dot above, ſ and the Kelvin sign).
 */
const DISGUISES = ["\\u00", "\\u01", "\\u03", "\\u21", "İ", "\u0307", "ſ", "\u212a"].map((text) => Buffer.from(text));

/** Strings of which a matching line has at least one in its bytes, unless it has a disguise. */
export function needlesOf(query: Query): Uint8Array[] | undefined {
  return textsOf(query)?.map((text) => Buffer.from(text.slice(0, LONGEST_NEEDLE)));
}

/** The starts of the lines that may match, in order. A `plain` block is known to have no disguise. */
export function candidateLines(bytes: Uint8Array, needles: readonly Uint8Array[], plain: boolean): number[] {
  const find = finderIn(bytes);
  const starts = new Set<number>();
  for (const needle of plain ? needles : [...needles, ...DISGUISES]) {
    for (let at = find(needle, 0); at >= 0; at = find(needle, bytes.indexOf(LINE_FEED, at) + 1 || bytes.length)) {
      starts.add(bytes.lastIndexOf(LINE_FEED, at) + 1);
    }
  }
  return [...starts].sort((a, b) => a - b);
}

function textsOf(query: Query): string[] | undefined {
  switch (query.kind) {
    case "and":
      return query.parts.map((part) => ({ texts: textsOf(part), isBroad: isBroad(part) }))
        .filter(({ texts }) => texts)
        .sort((a, b) => Number(a.isBroad) - Number(b.isBroad) || shortest(b.texts!) - shortest(a.texts!))
        .at(0)?.texts;
    case "or": {
      const parts = query.parts.map(textsOf);
      const texts = [...new Set(parts.flatMap((part) => part ?? []))];
      return parts.every(Boolean) && texts.length <= MOST_NEEDLES ? texts : undefined;
    }
    case "not":
      return undefined;
    case "text":
      return longestRun(query.pieces.join(" "));
    case "regex":
      return longestRun(literalsOf(query.source));
    case "equal":
      return longestRun(fold(query.value));
    case "exists":
    case "compare":
      return longestRun(query.field.replaceAll(".", " "));
    case "level":
      return query.levels.map((level) => `"${level}"`);
  }
}

/** A level or a field's name is in many lines, however long it is. */
function isBroad({ kind }: Query): boolean {
  return kind === "level" || kind === "exists" || kind === "compare";
}

function shortest(texts: string[]): number {
  return Math.min(...texts.map((text) => text.length));
}

function longestRun(text: string): string[] | undefined {
  const runs = text.match(VERBATIM_RUNS);
  return runs ? [runs.reduce((a, b) => b.length > a.length ? b : a)] : undefined;
}

/** Runs of letters that every match of a simple regular expression has, with spaces between. Nothing if in doubt. */
function literalsOf(source: string): string {
  if (/[|(]|\\[^dDsSwWbB.\\/-]|\[\^?\]|\[:/.test(source)) return "";
  return source
    .replace(/\\.|\[(?:[^\]\\]|\\.)*\]/g, " ")
    .replace(/.?(?:[*?]|\{[^}]*\})/g, " ")
    .replace(/[^a-z0-9_]/gi, " ");
}
