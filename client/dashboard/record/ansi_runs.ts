import Anser from "anser";
import { withoutAnsi } from "../../parse/ansi.ts";
import { visible } from "../../query/words.ts";

// deno-lint-ignore no-control-regex
const STYLE_CODE = /(\x1b\[[\d;]{0,64}m)/;

/** Visible text of one style. Colours are `r, g, b`. */
export interface Run {
  text: string;
  colour?: string;
  background?: string;
  decorations?: string[];
}

export function ansiRuns(text: string): Run[] {
  if (!text.includes("\x1b")) return [{ text: visible(text) }];

  // Titles, links and cursor movements are dropped, so that only colours and weights reach the library.
  const styled = text.split(STYLE_CODE).map((part, index) => index % 2 ? part : withoutAnsi(part)).join("");
  return Anser.ansiToJson(styled, { remove_empty: true }).map(({ content, fg, bg, decorations }) => ({
    text: visible(content),
    colour: fg ?? undefined,
    background: bg ?? undefined,
    decorations,
  }));
}
