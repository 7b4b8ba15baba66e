import type { Cursor } from "../../client/protocol/frames.ts";
import { HIGHEST_RECORD_LIMIT } from "../../client/protocol/limits.ts";
import { LINE_FEED } from "../../client/protocol/record.ts";
import { compareDayFiles, dayOf, nextDayFile } from "../disk/names.ts";
import type { Catalog } from "../store/catalog.ts";

/** Whole lines from the cursor on; or a move to another place, with `gap` if lines on the way are gone. */
export type Step = { lines: Uint8Array } | { to: Cursor; gap: boolean };

/** One step for a cursor that is behind the head. It reads `limit` bytes at most, unless the next line is longer. */
export async function readStep(catalog: Catalog, stream: string, cursor: Cursor, limit: number): Promise<Step> {
  // Taken before the read: only a file that was closed by then is known to be finished when the read finds no more.
  const head = catalog.heads.get(stream)!;
  const { file, offset } = cursor;

  for (let length = limit;; length *= 4) {
    const bytes = await catalog.read(stream, file, offset, offset + length) ?? new Uint8Array();
    const end = (length === limit ? bytes.lastIndexOf(LINE_FEED) : bytes.indexOf(LINE_FEED)) + 1;
    if (end > 0) return { lines: bytes.subarray(0, end) };
    if (bytes.length < length) break;
    // No record is this long, so someone has written over the file.
    if (length > HIGHEST_RECORD_LIMIT) return { to: { file, offset: offset + length }, gap: true };
  }

  if (file === head.file) return { to: head, gap: true };
  const next = (await catalog.files(stream)).find((name) => compareDayFiles(name, file) > 0) ?? head.file;
  const readToEnd = await catalog.size(stream, file) === offset;
  return { to: { file: next, offset: 0 }, gap: !readToEnd || next !== nextDayFile(dayOf(next), file) };
}
