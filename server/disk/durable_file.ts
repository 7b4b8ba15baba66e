import { dirname } from "../../client/std/path.ts";
import type { FileSystem, WritableFile } from "./file_system.ts";
import { temporaryFor } from "./names.ts";

/** After a crash at any moment the file holds its old content or its new, whole. */
export function replaceFile(fs: FileSystem, path: string, bytes: Uint8Array): Promise<void> {
  return replaceFileWith(fs, path, (file) => file.write(0, [bytes]));
}

/** The same, for content that `write` gives in pieces. */
export async function replaceFileWith(
  fs: FileSystem,
  path: string,
  write: (file: WritableFile) => Promise<void>,
): Promise<void> {
  const temporary = temporaryFor(path);
  try {
    using file = await fs.openToWrite(temporary);
    await file.truncate(0);
    await write(file);
    await file.sync();
  } catch (error) {
    // The disk may be full, and this is taking up some of it.
    await fs.remove(temporary).catch(() => {});
    throw error;
  }
  await fs.rename(temporary, path);
  await fs.syncFolder(dirname(path));
}

/** Durably shortens a file, if it is there and longer than `size`. */
export async function cutFile(fs: FileSystem, path: string, size: number): Promise<void> {
  const current = await fs.size(path);
  if (current === undefined) return;

  using file = await fs.openToWrite(path);
  if (current > size) await file.truncate(size);
  // Also when it is short enough: an earlier try may have cut it and failed to sync.
  await file.sync();
}

/** Makes a folder and its missing parents so that they outlast a power cut. */
export async function makeDurableFolder(fs: FileSystem, path: string): Promise<void> {
  if (await fs.size(path) !== undefined) return;
  const parent = dirname(path);
  if (parent !== path) await makeDurableFolder(fs, parent);
  await fs.makeFolder(path);
  await fs.syncFolder(parent);
}
