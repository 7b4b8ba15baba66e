// After a crash or a power cut, replay accounts for every byte and there is nothing to do here. After damage, the
// day files and the journal may each hold lines that the other lacks. Both are kept, and neither twice.
import { Buffer } from "node:buffer";
import { MIB } from "../../client/protocol/limits.ts";
import { LINE_FEED } from "../../client/protocol/record.ts";
import type { DataFolder } from "../disk/data_folder.ts";
import { compareDayFiles } from "../disk/names.ts";
import { cutFile, makeDurableFolder, replaceFile } from "../disk/durable_file.ts";
import type { Entry } from "../journal/journal.ts";
import { dayFileSize, listDayFiles, readDayFile } from "./day_file.ts";
import { DamagedFile } from "./seek_table.ts";
import type { Head } from "./placement.ts";
import type { Store } from "./store.ts";

// More than the journal holds, so whatever lies further back was synced by a checkpoint.
const EXAMINED_BYTES = 256 * MIB;

/** Keeps the lines found on disk past the stream's head, then appends those of `unplaced` that are not among them. */
export async function salvageStream(
  folder: DataFolder,
  store: Store,
  stream: string,
  unplaced: readonly Entry[],
): Promise<void> {
  const found = await adoptSurplus(folder, store, stream);
  if (found.some((piece) => piece.length > 0)) {
    folder.report(
      `The stream "${stream}" has lines in its files that the journal does not account for. They are kept.`,
    );
  }
  if (unplaced.length > 0) await store.write(missingFrom(Buffer.concat(found), unplaced));
}

async function adoptSurplus(folder: DataFolder, store: Store, stream: string): Promise<Uint8Array[]> {
  const { fs, paths } = folder;
  const head = store.heads.get(stream);
  const files = (await listDayFiles(folder, stream)).filter((file) => !head || compareDayFiles(file, head.file) >= 0);
  const pieces: Uint8Array[] = [];
  let room = EXAMINED_BYTES;

  for (const file of files.toReversed()) {
    const plainSize = await fs.size(paths.dayFile(stream, file));
    const size = plainSize ?? await unlessDamaged(dayFileSize(folder, stream, file)) ?? 0;
    const start = Math.max(file === head?.file ? head.offset : 0, size - room);
    if (start >= size && file === head?.file || room <= 0) break;
    room -= size - start;

    let end: Head = { file, offset: size, spoiled: true };
    if (plainSize === undefined) {
      pieces.unshift(await unlessDamaged(readDayFile(folder, stream, file, start, size)) ?? new Uint8Array());
    } else {
      pieces.unshift(await cutToWholeLines(folder, stream, file, start));
      end = { file, offset: start + pieces[0].length };
      store.writer.adopt(stream, file, end.offset);
    }
    if (file === files.at(-1)) store.heads.set(stream, end);
  }
  return pieces;
}

/** A compressed file that can't be read must not keep the hub from writing. Whoever reads it next reports it. */
function unlessDamaged<T>(reading: Promise<T>): Promise<T | undefined> {
  return reading.catch((error) => error instanceof DamagedFile ? undefined : Promise.reject(error));
}

/** A power cut leaves half a line, or a hole that reads as zeros. From there on the file's bytes are moved aside. */
async function cutToWholeLines(folder: DataFolder, stream: string, file: string, start: number): Promise<Uint8Array> {
  const { fs, paths, report } = folder;
  const path = paths.dayFile(stream, file);
  const bytes = await fs.read(path, start, Infinity) ?? new Uint8Array();
  const hole = bytes.indexOf(0);
  const length = (hole < 0 ? bytes : bytes.subarray(0, hole)).lastIndexOf(LINE_FEED) + 1;

  if (length < bytes.length) {
    const keptAside = paths.keptAside(`${stream}.${file}`);
    await makeDurableFolder(fs, paths.damaged);
    await replaceFile(fs, keptAside, bytes.subarray(length));
    await cutFile(fs, path, start + length);
    report(`"${path}" is damaged from byte ${start + length} on. Those bytes are moved to "${keptAside}".`);
  }
  return bytes.subarray(0, length);
}

function missingFrom(found: Buffer, entries: readonly Entry[]): Entry[] {
  const missing: Entry[] = [];
  let searched = 0;

  for (const entry of entries) {
    const at = found.indexOf(entry.payload, searched);
    if (at >= 0) {
      searched = at + entry.payload.length;
      continue;
    }
    const written = overlap(found.subarray(searched), entry.payload);
    if (written > 0) searched = found.length;
    missing.push({ ...entry, payload: entry.payload.subarray(written) });
  }
  return missing;
}

/** How many bytes, in whole lines, end `found` and begin `payload`. */
function overlap(found: Buffer, payload: Uint8Array): number {
  const firstLine = payload.subarray(0, payload.indexOf(LINE_FEED) + 1);
  let at = found.indexOf(firstLine, Math.max(0, found.length - payload.length));
  while (at >= 0 && !found.subarray(at).equals(payload.subarray(0, found.length - at))) {
    at = found.indexOf(firstLine, at + 1);
  }
  return at < 0 ? 0 : found.length - at;
}
