import { configure, ZipWriter } from "@zip.js/zip.js/lib/zip-core-native.js";
import { KIB } from "../../client/protocol/limits.ts";
import { dayOf } from "../disk/names.ts";
import { damagedFile } from "../hub_error.ts";
import type { Selection } from "../search/searcher.ts";
import type { Catalog } from "../store/catalog.ts";

configure({ useWebWorkers: false, chunkSize: 64 * KIB });

/** A day file, at the length that it had when the export began. */
export interface ArchivedFile {
  stream: string;
  file: string;
  size: number;
}

/** The files of each day, in the hub's zone, that has any moment from `since` up to `until`. */
export async function filesOfDays(
  catalog: Catalog,
  { streams, since, until }: Selection,
  timezone: string,
): Promise<ArchivedFile[]> {
  const dayAt = (time: string, nanoseconds: number) =>
    Temporal.Instant.from(time).add({ nanoseconds }).toZonedDateTimeISO(timezone).toPlainDate();
  const [first, last] = [since && dayAt(since, 0), until && dayAt(until, -1)];
  const isWanted = (day: string) =>
    (!first || Temporal.PlainDate.compare(day, first) >= 0) && (!last || Temporal.PlainDate.compare(day, last) <= 0);

  const files: ArchivedFile[] = [];
  for (const stream of streams.toSorted()) {
    for (const file of await catalog.files(stream)) {
      if (!isWanted(dayOf(file))) continue;
      const size = await catalog.size(stream, file);
      if (size !== undefined) files.push({ stream, file, size });
      else if (await catalog.stored(stream, file)) throw damagedFile(stream, file);
    }
  }
  return files;
}

/** A zip of `STREAM/DAY_FILE`. A failure ends it without its directory, so it won't open. */
export async function* archiveChunks(catalog: Catalog, files: ArchivedFile[]): AsyncGenerator<Uint8Array> {
  let controller!: TransformStreamDefaultController<Uint8Array>;
  const { readable, writable } = new TransformStream<Uint8Array, Uint8Array>({ start: (own) => controller = own });
  writeArchive(writable, catalog, files).catch((error) => controller.error(error));
  yield* readable;
}

async function writeArchive(output: WritableStream, catalog: Catalog, files: ArchivedFile[]): Promise<void> {
  // Always zip64, so that the largest archives take the same path as those in the tests.
  const archive = new ZipWriter(output, { zip64: true, preventClose: true });
  for (const { stream, file, size } of files) {
    await archive.add(`${stream}/${file}`, ReadableStream.from(catalog.chunks(stream, file, 0, size)));
  }
  await archive.close();
  await output.close();
}
