import type { Cursor } from "../../client/protocol/frames.ts";
import { compareDayFiles, dayOf, nextDayFile } from "../disk/names.ts";
import type { Catalog } from "../store/catalog.ts";
import { readWholeLines } from "../store/whole_lines.ts";
import type { LineFilter } from "./line_filter.ts";

/** The lines from a cursor up to `end`: all of them, or with `offsets` only those that match. */
export interface Lines {
  lines: Uint8Array;
  end: number;
  offsets?: number[];
}

/** Lines; or a move to another place, with `gap` if lines on the way are gone. */
export type Step = Lines | { to: Cursor; gap: boolean };

/** One step for a cursor that is behind the head. It gives `limit` bytes at most, unless the next line is longer. */
export async function readStep(
  catalog: Catalog,
  stream: string,
  cursor: Cursor,
  limit: number,
  filter?: LineFilter,
): Promise<Step> {
  // Taken before the read: only a file that was closed by then is known to be finished when the read finds no more.
  const head = catalog.heads.get(stream)!;
  const { file, offset } = cursor;

  if (filter) {
    const filtered = await filter.next(stream, cursor, file === head.file ? head.offset : Infinity, limit);
    if (filtered) return filtered;
  } else {
    const read = (length: number) => catalog.read(stream, file, offset, offset + length);
    const { bytes, isWhole } = await readWholeLines(read, limit);
    const end = offset + bytes.length;
    if (isWhole) return { lines: bytes, end };
    if (bytes.length > 0) return { to: { file, offset: end }, gap: true };
  }

  if (file === head.file) return { to: head, gap: true };
  const next = (await catalog.files(stream)).find((name) => compareDayFiles(name, file) > 0) ?? head.file;
  const readToEnd = await catalog.size(stream, file) === offset;
  return { to: { file: next, offset: 0 }, gap: !readToEnd || next !== nextDayFile(dayOf(next), file) };
}
