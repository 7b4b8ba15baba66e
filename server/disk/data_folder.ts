import { z } from "zod";
import { messageOf, UserError } from "../../client/protocol/user_error.ts";
import type { Report } from "../hub_error.ts";
import { makeDurableFolder, replaceFile } from "./durable_file.ts";
import type { FileSystem } from "./file_system.ts";
import type { DataPaths } from "./names.ts";

/** Covers every file in the folder: the journal, the checkpoint and the day files. */
export const FORMAT_VERSION = 1;

/** A data folder, the way to reach it, and who to tell about trouble in it. */
export interface DataFolder {
  fs: FileSystem;
  paths: DataPaths;
  report: Report;
}

const formatSchema = z.object({ format: z.literal("tailrace"), version: z.int().min(1) });

/** Refuses a folder of a newer format before touching it, locks it, and lays it out if it is new. */
export async function openDataFolder(folder: DataFolder): Promise<Disposable> {
  const { fs, paths } = folder;
  const isLaidOut = await isDataFolder(folder);
  try {
    await makeDurableFolder(fs, paths.root);
    using held = new DisposableStack();
    if (!held.use(await fs.lock(paths.lock))) throw new Error("another hub is using it. Stop that hub or pass --data.");
    // Synced with the format file or the first checkpoint, which come before any acknowledgement.
    await fs.makeFolder(paths.journal);
    await fs.makeFolder(paths.streams);
    if (!isLaidOut) {
      const format = JSON.stringify({ format: "tailrace", version: FORMAT_VERSION }) + "\n";
      await replaceFile(fs, paths.format, new TextEncoder().encode(format));
    }
    return held.move();
  } catch (error) {
    throw cannotOpen(paths, error);
  }
}

/** Whether a hub has laid this folder out. Throws if it has a newer format. */
export async function isDataFolder(folder: DataFolder): Promise<boolean> {
  try {
    const version = await readVersion(folder);
    if (version === undefined || version <= FORMAT_VERSION) return version !== undefined;
    throw new Error(
      `it has format version ${version}, and this hub reads up to version ${FORMAT_VERSION}. Upgrade Tailrace or pass --data.`,
    );
  } catch (error) {
    throw cannotOpen(folder.paths, error);
  }
}

function cannotOpen(paths: DataPaths, cause: unknown): UserError {
  return new UserError(`Cannot open "${paths.root}": ${messageOf(cause)}`, { cause });
}

async function readVersion({ fs, paths }: DataFolder): Promise<number | undefined> {
  const bytes = await fs.read(paths.format, 0, 4096);
  if (!bytes) return undefined;
  try {
    return formatSchema.parse(JSON.parse(new TextDecoder().decode(bytes))).version;
  } catch {
    throw new Error(`"${paths.format}" does not name a Tailrace format. Restore that file or pass --data.`);
  }
}
