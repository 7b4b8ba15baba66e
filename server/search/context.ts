import { isJson } from "../../client/parse/json_members.ts";
import type { Cursor } from "../../client/protocol/frames.ts";
import { KIB, MAX_PAGE_BYTES } from "../../client/protocol/limits.ts";
import { LINE_FEED } from "../../client/protocol/record.ts";
import { HubError } from "../hub_error.ts";
import { readStep } from "../live/read_step.ts";
import { lineStartsBefore } from "../live/start_cursor.ts";
import { type Catalog, compareCursors } from "../store/catalog.ts";
import type { StoredLine } from "./search_run.ts";

const READ_BYTES = 64 * KIB;

export interface ContextRequest extends Cursor {
  stream: string;
  before: number;
  after: number;
}

/** A record and its neighbours in its stream. Each side stops at a page's bytes. */
export async function readContext(
  catalog: Catalog,
  { stream, file, offset, before, after }: ContextRequest,
): Promise<{ before: StoredLine[]; hit: StoredLine; after: StoredLine[] }> {
  const cursor = { file, offset };
  const isLineStart = offset === 0 || (await catalog.read(stream, file, offset - 1, offset))?.[0] === LINE_FEED;
  const [hit, ...later] = isLineStart && catalog.heads.has(stream)
    ? await readLines(catalog, stream, cursor, after + 1)
    : [];
  if (!hit || compareCursors(hit, cursor) !== 0) {
    throw new HubError("not_found", `No record of "${stream}" starts at byte ${offset} of ${file}.`);
  }

  let [start, count, bytes] = [cursor, 0, 0];
  for await (const { length, ...earlier } of lineStartsBefore(catalog, stream, cursor)) {
    if (count === before || (bytes += length) > MAX_PAGE_BYTES) break;
    [start, count] = [earlier, count + 1];
  }
  const earlier = (await readLines(catalog, stream, start, count)).filter((line) => compareCursors(line, cursor) < 0);
  return { before: earlier, hit, after: later };
}

async function readLines(catalog: Catalog, stream: string, from: Cursor, count: number): Promise<StoredLine[]> {
  const found: StoredLine[] = [];
  const decoder = new TextDecoder();
  let [cursor, bytes] = [from, 0];

  while (found.length < count && bytes < MAX_PAGE_BYTES && compareCursors(cursor, catalog.heads.get(stream)!) < 0) {
    const step = await readStep(catalog, stream, cursor, READ_BYTES);
    if ("to" in step) {
      cursor = step.to;
      continue;
    }
    for (
      let start = 0, end;
      found.length < count && (end = step.lines.indexOf(LINE_FEED, start)) >= 0;
      start = end + 1
    ) {
      const line = { stream, file: cursor.file, offset: cursor.offset + start, bytes: step.lines.subarray(start, end) };
      if (isJson(decoder.decode(line.bytes))) found.push(line);
    }
    bytes += step.lines.length;
    cursor = { file: cursor.file, offset: step.end };
  }
  return found;
}
