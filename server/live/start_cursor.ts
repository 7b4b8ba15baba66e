import type { Cursor, From } from "../../client/protocol/frames.ts";
import { KIB } from "../../client/protocol/limits.ts";
import { LINE_FEED } from "../../client/protocol/record.ts";
import { compareDayFiles } from "../disk/names.ts";
import { HubError } from "../hub_error.ts";
import { type Catalog, compareCursors } from "../store/catalog.ts";
import type { LineFilter } from "./line_filter.ts";

const SCAN_BYTES = 64 * KIB;

/** Where a subscription begins in a stream whose head was `head` at that moment. */
export async function startCursor(
  catalog: Catalog,
  stream: string,
  head: Cursor,
  from: From,
  filter: LineFilter | undefined,
): Promise<Cursor> {
  if (from === "now") return head;
  if (from === "start") return await oldestCursor(catalog, stream);
  if ("last" in from) {
    const finding = filter
      ? filter.startOfLast(stream, head, filesBackFrom(catalog, stream, head.file), from.last)
      : startOfLast(catalog, stream, head, from.last);
    // A shard that is away must not keep a viewer from the others. `subscribed` names it.
    return await finding.catch((error) => error.code === "shard_missing" ? head : Promise.reject(error));
  }

  // A stream that the viewer has no cursor for came about while it was away.
  if (!Object.hasOwn(from.cursors, stream)) return await oldestCursor(catalog, stream);
  return await checkedCursor(catalog, stream, head, from.cursors[stream]);
}

export async function oldestCursor(catalog: Catalog, stream: string): Promise<Cursor> {
  const [file = catalog.heads.get(stream)!.file] = await catalog.files(stream);
  return { file, offset: 0 };
}

export function badCursor(stream: string, { file, offset }: Cursor, reason: string): HubError {
  return new HubError(
    "bad_cursor",
    `Cannot resume "${stream}" at byte ${offset} of ${file}: ${reason}. Is the cursor from another data folder?`,
  );
}

async function checkedCursor(catalog: Catalog, stream: string, head: Cursor, cursor: Cursor): Promise<Cursor> {
  const order = compareCursors(cursor, head);
  if (order > 0) throw badCursor(stream, cursor, "that is past the stream's end");
  if (order === 0 || cursor.offset === 0) return cursor;

  // A file that is gone makes no bad cursor: the viewer gets a gap.
  const before = await catalog.read(stream, cursor.file, cursor.offset - 1, cursor.offset);
  if (before?.length === 0) throw badCursor(stream, cursor, "that is past the file's end");
  if (before && before[0] !== LINE_FEED) throw badCursor(stream, cursor, "that is inside a line");
  return cursor;
}

async function startOfLast(catalog: Catalog, stream: string, head: Cursor, count: number): Promise<Cursor> {
  let [start, wanted] = [head, count];
  if (wanted === 0) return start;
  for await (const { file, offset } of lineStartsBefore(catalog, stream, head)) {
    start = { file, offset };
    if (--wanted === 0) break;
  }
  return start;
}

/** Where each line before a cursor begins, and its length, going backwards through the stream's files. */
export async function* lineStartsBefore(
  catalog: Catalog,
  stream: string,
  cursor: Cursor,
): AsyncGenerator<Cursor & { length: number }> {
  for await (const file of filesBackFrom(catalog, stream, cursor.file)) {
    let lineEnd = Math.min(await catalog.size(stream, file) ?? 0, file === cursor.file ? cursor.offset : Infinity);

    // A line starts after each line feed but the last, and at the file's start.
    for (let end = lineEnd - 1; end > 0; end -= SCAN_BYTES) {
      const start = Math.max(0, end - SCAN_BYTES);
      const block = await catalog.read(stream, file, start, end) ?? new Uint8Array();
      for (let at = block.lastIndexOf(LINE_FEED); at >= 0; at = block.subarray(0, at).lastIndexOf(LINE_FEED)) {
        yield { file, offset: start + at + 1, length: lineEnd - (start + at + 1) };
        lineEnd = start + at + 1;
      }
    }
    if (lineEnd > 0) yield { file, offset: 0, length: lineEnd };
  }
}

/** The folder is listed only if the newest file is not enough. */
async function* filesBackFrom(catalog: Catalog, stream: string, newest: string): AsyncGenerator<string> {
  yield newest;
  yield* (await catalog.files(stream)).filter((file) => compareDayFiles(file, newest) < 0).reverse();
}
