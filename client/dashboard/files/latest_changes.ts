import { MAX_QUERY_LENGTH } from "../../protocol/limits.ts";
import type { Line } from "../feed/line.ts";
import { afterParameter, search } from "../hub/search.ts";
import { valueTerm } from "../query/terms.ts";
import { rowContentOf } from "../record/row_content.ts";

const CHANGES = "_kind:=file";
const PAGE_LINES = 500;
const MAX_PAGES = 6;
const MAX_FILES = 500;

export interface Change {
  line: Line;
  path: string;
  host: string;
  change: string;
  size: number | undefined;
  /** The path before a rename. */
  from: string;
}

export interface LatestChanges {
  /** One for each file, newest first. */
  changes: Change[];
  /** Files that changed longer ago may be missing. */
  partial: boolean;
}

/** A busy file has thousands of changes, so each page leaves out the busiest of the files already met. */
export async function latestChanges(stream: string, timeout: string, signal: AbortSignal): Promise<LatestChanges> {
  const latest = new Map<string, Change>();
  let q = CHANGES;
  let after: string | undefined;

  for (let page = 0; page < MAX_PAGES && latest.size < MAX_FILES; page++) {
    const { lines, next, partial } = await search({ q, stream, after, limit: PAGE_LINES, timeout }, signal);
    const byFile = Map.groupBy(lines.map(changeOf), fileTerm);
    for (const [term, [change]] of byFile) if (!latest.has(term)) latest.set(term, change);
    if (!next || lines.length === 0) return { changes: [...latest.values()], partial };

    after = afterParameter(lines.at(-1)!);
    for (const [term] of [...byFile].sort((a, b) => b[1].length - a[1].length)) {
      if (q.length + term.length + 4 <= MAX_QUERY_LENGTH) q += ` -(${term})`;
    }
  }
  return { changes: [...latest.values()], partial: true };
}

/** The query that finds one file's records. */
export function fileTerm({ path, host }: Change): string {
  return [valueTerm("path", path), ...(host ? [valueTerm("host", host)] : [])].join(" ");
}

function changeOf(line: Line): Change {
  const { fields, folded } = rowContentOf(line);
  const text = (name: string): string => [...fields, ...folded].find(({ path }) => path === name)?.text ?? "";
  const size = /^\d+$/.test(text("size")) ? Number(text("size")) : undefined;
  return { line, path: text("path"), host: text("host"), change: text("change"), from: text("from"), size };
}
