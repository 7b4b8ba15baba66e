import type { Cursor } from "../../client/protocol/frames.ts";
import { compareDayFiles } from "../disk/names.ts";
import type { Catalog } from "../store/catalog.ts";

/** From a cursor, or from the start, to the stream's head. */
export async function bytesBetween(catalog: Catalog, stream: string, cursor: Cursor | undefined): Promise<number> {
  const head = catalog.heads.get(stream)!;
  if (cursor?.file === head.file) return head.offset - cursor.offset;

  let bytes = 0;
  for (const file of await catalog.files(stream)) {
    if (cursor && compareDayFiles(file, cursor.file) < 0) continue;
    bytes += Math.max(0, (await catalog.size(stream, file) ?? 0) - (file === cursor?.file ? cursor.offset : 0));
  }
  return bytes;
}
