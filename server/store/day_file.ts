// Reads day files by their plain names and offsets, compressed or not. The plain copy is tried first: the compressed
// one is whole before the plain one goes, so a reader that misses the one finds the other.
import type { DataFolder } from "../disk/data_folder.ts";
import { compareDayFiles, dayFileNamed } from "../disk/names.ts";
import { FOOTER_BYTES, SeekTable, seekTableStart } from "./seek_table.ts";

type Folder = Pick<DataFolder, "fs" | "paths">;

/** The day files in a stream's folder, oldest first. */
export async function listDayFiles({ fs, paths }: Folder, stream: string): Promise<string[]> {
  const files = (await fs.list(paths.stream(stream))).flatMap((name) => dayFileNamed(name) ?? []);
  return [...new Set(files)].sort(compareDayFiles);
}

/** Uncompressed. `undefined` if there is no such file. Throws a `DamagedFile`. */
export async function dayFileSize(folder: Folder, stream: string, file: string): Promise<number | undefined> {
  const { fs, paths } = folder;
  return await fs.size(paths.dayFile(stream, file)) ?? (await readSeekTable(folder, stream, file))?.size;
}

/** Fewer bytes where the file ends before `end`; `undefined` if there is no such file. Throws a `DamagedFile`. */
export async function readDayFile(
  folder: Folder,
  stream: string,
  file: string,
  start: number,
  end: number,
): Promise<Uint8Array | undefined> {
  const { fs, paths } = folder;
  const plain = await fs.read(paths.dayFile(stream, file), start, end);
  if (plain) return plain;

  const place = (await readSeekTable(folder, stream, file))?.locate(start, end);
  const packed = place && await fs.read(paths.compressedFile(stream, file), place.start, place.end);
  return packed && place.unpack(packed);
}

async function readSeekTable({ fs, paths }: Folder, stream: string, file: string): Promise<SeekTable | undefined> {
  const path = paths.compressedFile(stream, file);
  const size = await fs.size(path) ?? 0;
  const footer = await fs.read(path, Math.max(0, size - FOOTER_BYTES), size);
  if (!footer) return undefined;

  const start = seekTableStart(footer, size);
  const table = await fs.read(path, start, size);
  return table && new SeekTable(table, start);
}
