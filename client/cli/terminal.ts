// Control characters other than tab and line feed, and the marks that reorder or break a line of text.
// deno-lint-ignore no-control-regex
const UNSAFE = /[\x00-\x08\x0b-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]/g;

/** Spells out each character that a terminal would obey instead of show. */
export function harmless(text: string): string {
  return text.replace(UNSAFE, (character) => {
    const code = character.charCodeAt(0);
    return code < 0x100 ? `\\x${code.toString(16).padStart(2, "0")}` : `\\u${code.toString(16)}`;
  });
}

/** Tells the user something on standard error. */
export function warn(message: string): void {
  console.error("%s", `tailrace: ${harmless(message)}`);
}
