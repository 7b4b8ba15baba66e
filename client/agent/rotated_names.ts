import { basename, dirname, join } from "../std/path.ts";

const PACKED = /\.(gz|zst|xz|bz2|lz4|zip|Z)$/;
const NUMBER = String.raw`\d[\d._:TZ-]*?`;
const DATE = String.raw`(?:19|20)\d\d[._-]?[01]\d[\d._:TZ-]*?`;
const WORD = "old|bak|backup|prev|previous|save|copy|orig|rotated";

const SURE_FORMS = [
  new RegExp(`^(.+?)[._-]${DATE}(\\.[a-z]\\w*)$`, "is"), // app-2026-12-21.log
  new RegExp(`^(.+?\\.[a-z]\\w*?)[._-]${NUMBER}(?:\\.(?:${WORD}))?()$`, "is"), // app.log.1, app.log.1.old
  new RegExp(`^(.+?)(?:\\.${NUMBER}|[_-]${DATE})()$`, "is"), // syslog.1, messages-20261221
];

// These are as often the names of other logs, so it takes the content to tell.
const LOOSE_FORMS = [
  new RegExp(`^(.+)[._-](?:\\d+|${WORD})(\\.[a-z]\\w*)$`, "is"), // app.1.log, app-old.log
  new RegExp(`^(.+)(?:[._-](?:\\d+|${WORD})|~)()$`, "is"), // app.log.old
];

const ENDS_IN_DATE = new RegExp(`${DATE}[a-z.]*$`, "i");
const byNumbers = new Intl.Collator("en", { numeric: true });

export function hasPackedName(path: string): boolean {
  return PACKED.test(path);
}

function stemsBy(forms: RegExp[], path: string): string[] {
  const name = basename(path).replace(PACKED, "");
  return forms.map((form) => form.exec(name)).filter((match) => match !== null).map((match) => match[1] + match[2]);
}

/** The name of the log that a file is, by its name alone, a rotation of: `app.log` for `app.log.2.gz`. */
export function sureStem(path: string): string | undefined {
  return stemsBy(SURE_FORMS, path)[0];
}

/** Every name that a file may be a rotation of. */
export function possibleStems(path: string): string[] {
  const unpacked = hasPackedName(path) ? [basename(path).replace(PACKED, "")] : [];
  return [...new Set([...stemsBy([...SURE_FORMS, ...LOOSE_FORMS], path), ...unpacked])];
}

export function mayBeRotationOf(path: string, original: string): boolean {
  return possibleStems(path).includes(basename(original));
}

/** The same for all generations of one log. */
export function familyOf(path: string): string {
  return join(dirname(path), sureStem(path) ?? basename(path).replace(PACKED, ""));
}

/** Orders generations by name, oldest first: dates rise with time, and counts fall. */
export function compareGenerations(one: string, other: string): number {
  const order = byNumbers.compare(one.replace(PACKED, ""), other.replace(PACKED, ""));
  return ENDS_IN_DATE.test(one) ? order : -order;
}

/** The name without its numbers, which is the same for files that one rule has rotated. */
export function shapeOf(path: string): string {
  return basename(path).replace(PACKED, "").replace(/\d+/g, "0");
}
