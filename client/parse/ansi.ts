// Control sequences (colour, cursor, erase), operating-system commands (titles, links) and choices of character set.
// deno-lint-ignore no-control-regex
const ESCAPE_SEQUENCE = /\x1b(?:\[[0-?]{0,64}[ -/]{0,4}[@-~]|\][^\x07\x1b]{0,2048}(?:\x07|\x1b\\)|[()][0-B])/g;

/** The text that a terminal would show. */
export function withoutAnsi(text: string): string {
  return text.includes("\x1b") ? text.replace(ESCAPE_SEQUENCE, "") : text;
}
