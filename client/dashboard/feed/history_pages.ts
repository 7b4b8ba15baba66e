import { MAX_PAGE_HITS } from "../../protocol/limits.ts";
import { afterParameter, search } from "../hub/search.ts";
import type { Selection } from "../hub/selection.ts";
import { compareLines, laterOf, type Line } from "./line.ts";
import type { LineWindow } from "./line_window.ts";

const PAGE_LINES = 300;

/** What lies beyond a page: more lines, none, or lines that the hub had no time to look for. */
export type Beyond = "more" | "end" | "partial";

export interface HistoryPage {
  /** Oldest first. */
  lines: Line[];
  beyond: Beyond;
}

/** Reads the history part of a window's sequence. A search also finds the other parts, which are passed over. */
export class HistoryPages {
  readonly #selection: Selection;
  readonly #window: LineWindow;
  /** The newest hit of a search made after the seam was set. Null if there was none. */
  #newestFound: Line | null | undefined;

  /** Good until the window is divided anew. */
  constructor(selection: Selection, window: LineWindow) {
    this.#selection = selection;
    this.#window = window;
  }

  /** The page before a line of history, or else history's last page. */
  async before(line: Line | undefined, signal: AbortSignal): Promise<HistoryPage> {
    // Starting at the ceiling saves passing over all that has arrived since, which may be millions of lines.
    const ceiling = this.#ceiling;
    const after = line ?? (ceiling && { ...ceiling, offset: ceiling.offset + 1 });
    const { lines, beyond } = await this.#page("desc", after, signal);
    return { lines: lines.reverse(), beyond };
  }

  /** The page after a line of history, or else history's first page. */
  async after(line: Line | undefined, signal: AbortSignal): Promise<HistoryPage> {
    if (this.#newestFound === undefined) await this.before(undefined, signal);
    return await this.#page("asc", line, signal);
  }

  /** No line of history is later than this one. */
  get #ceiling(): Line | undefined {
    if (this.#newestFound === undefined) return undefined;
    const retired = this.#window.newestRetired;
    return this.#newestFound ? laterOf(retired, this.#newestFound) : retired;
  }

  async #page(order: "asc" | "desc", after: Line | undefined, signal: AbortSignal): Promise<HistoryPage> {
    let start: { after?: string; cursor?: string } = { after: after?.time ? afterParameter(after) : undefined };

    for (let limit = PAGE_LINES;; limit = Math.min(4 * limit, MAX_PAGE_HITS)) {
      const { lines: hits, next, partial } = await search({ ...this.#selection, order, limit, ...start }, signal);
      signal.throwIfAborted();
      if (order === "desc" && !after && (hits.length > 0 || !next)) this.#newestFound ??= hits[0] ?? null;

      const lines = hits.filter((hit) => this.#window.isHistory(hit));
      if (lines.length > PAGE_LINES) return { lines: lines.slice(0, PAGE_LINES), beyond: "more" };
      if (!next) return { lines, beyond: partial ? "partial" : "end" };
      if (order === "asc" && this.#isPastHistory(hits.at(-1))) return { lines, beyond: "end" };
      if (lines.length > 0) return { lines, beyond: "more" };
      start = { cursor: next };
    }
  }

  #isPastHistory(hit: Line | undefined): boolean {
    const ceiling = this.#ceiling;
    return hit !== undefined && (!ceiling || compareLines(hit, ceiling) >= 0);
  }
}
