import { isWithin, type Leaf, numberIn } from "./leaves.ts";
import { satisfies } from "./parse_query.ts";
import type { Query, TextQuery } from "./query.ts";
import { compileRegex } from "./regex.ts";
import { TextPattern } from "./text_pattern.ts";
import { fold, visible } from "./words.ts";

/** Tests one record, given its leaves. */
export type Matcher = (leaves: readonly Leaf[]) => boolean;

const DATE_OR_CLOCK = /^(\d{4}-\d\d(-\d\d([t ]\d\d(:\d\d){0,2})?)?|\d\d(:\d\d){1,2})(\.\d+)?z?$/;
const INTEGER = /^-?\d+$/;

/** Whether a term looks in `time`. Other terms skip it, or `42` would match every record of a minute. */
export function looksInTime({ field, pieces }: TextQuery): boolean {
  return field === "time" || (field === undefined && DATE_OR_CLOCK.test(pieces.join("")));
}

export function compileMatcher(query: Query): Matcher {
  switch (query.kind) {
    case "and":
    case "or": {
      const parts = query.parts.map(compileMatcher);
      return query.kind === "and"
        ? (leaves) => parts.every((part) => part(leaves))
        : (leaves) => parts.some((part) => part(leaves));
    }
    case "not": {
      const part = compileMatcher(query.part);
      return (leaves) => !part(leaves);
    }
    case "text": {
      const pattern = new TextPattern(query.pieces);
      const inValues = anyValue(query.field, (text) => pattern.test(fold(text)));
      if (!looksInTime(query)) return inValues;
      // The "T" and the "Z" would join the day to the hour, and the zone to the fraction.
      const inTime = (time: string) => pattern.test(time) || pattern.test(time.replace(/[tz]/g, " "));
      return (leaves) => inTime(fold(leaves[0]?.text ?? "")) || inValues(leaves);
    }
    case "regex": {
      const regex = compileRegex(query.source);
      return anyValue(query.field, (text) => regex.test(visible(text)));
    }
    case "equal": {
      const value = visible(query.value);
      return (leaves) => leaves.some(({ path, text }) => path === query.field && visible(text) === value);
    }
    case "exists":
      return anyValue(query.field, () => true);
    case "compare": {
      const meets = (text: string) =>
        numberIn(text) !== undefined && satisfies(minus(text, query.number), query.comparison);
      return (leaves) => leaves.some(({ path, text }) => path === query.field && meets(text));
    }
    case "level":
      return (leaves) => (query.levels as string[]).includes(leaves[1]?.text);
  }
}

function anyValue(field: string | undefined, test: (text: string) => boolean): Matcher {
  if (field !== undefined) return (leaves) => leaves.some((leaf) => isWithin(leaf, field) && test(leaf.text));
  return (leaves) => leaves.some((leaf) => leaf.path !== "time" && test(leaf.text));
}

/** Exact in sign for integers of any size. */
function minus(a: string, b: string): number {
  const [x, y] = [Number(a), Number(b)];
  if (x !== y) return x - y;
  return INTEGER.test(a) && INTEGER.test(b) ? Number(BigInt(a) - BigInt(b)) : 0;
}
