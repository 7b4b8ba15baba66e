import { formatSize } from "../../client/protocol/quantities.ts";
import { join } from "../../client/std/path.ts";
import type { DataFolder } from "../disk/data_folder.ts";
import { compareDayFiles, temporaryFor } from "../disk/names.ts";
import type { Catalog } from "../store/catalog.ts";

export interface RetentionRules {
  /** A closed file goes once its newest line was received this long ago. */
  keepMs?: number;
  /** The oldest closed files go while the data folder holds more bytes than this. */
  maxDisk?: number;
}

/** A day file with its index. */
interface Holding {
  stream: string;
  file: string;
  bytes: number;
  /** No line of it was received later. */
  lastReceived: number;
}

export interface RetentionParts {
  folder: DataFolder;
  catalog: Catalog;
  now(): number;
  lastReceived(file: string, modified: number): number;
  /** Writes a record to the hub's own stream. */
  log(msg: string, fields: Record<string, unknown>): Promise<void>;
}

/** Removes the closed files that the rules no longer allow, the oldest first. */
export async function enforceRetention(parts: RetentionParts, { keepMs, maxDisk }: RetentionRules): Promise<void> {
  const { catalog, folder, now } = parts;
  const holdings = await holdingsOf(parts);
  let total = holdings.reduce((sum, { bytes }) => sum + bytes, await overhead(folder));

  for (const holding of holdings) {
    if (!catalog.isClosed(holding.stream, holding.file)) continue;
    const isOld = keepMs !== undefined && holding.lastReceived < now() - keepMs;
    if (!isOld && !(maxDisk !== undefined && total > maxDisk)) continue;
    await remove(parts, holding, isOld ? "--keep" : "--max-disk");
    total -= holding.bytes;
  }

  if (maxDisk !== undefined && total > maxDisk) {
    folder.report(
      `The data folder is over --max-disk ${
        formatSize(maxDisk)
      } with only open files left. A smaller --max-file-size closes them sooner.`,
    );
  }
}

/** Oldest first. Within a stream that is always the files' own order, so what is left has no hole. */
async function holdingsOf({ catalog, folder: { fs, paths }, lastReceived }: RetentionParts): Promise<Holding[]> {
  const holdings: Holding[] = [];
  for (const stream of catalog.heads.keys()) {
    // A file is no newer than its successor, whatever has touched it since.
    let latest = Infinity;
    for (const file of (await catalog.files(stream)).reverse()) {
      const stored = await catalog.stored(stream, file);
      if (!stored) continue;
      latest = Math.min(latest, lastReceived(file, stored.modified));
      const bytes = stored.storedSize + (await fs.size(paths.index(stream, file)) ?? 0);
      holdings.push({ stream, file, bytes, lastReceived: latest });
    }
  }
  return holdings.sort((a, b) => a.lastReceived - b.lastReceived || compareDayFiles(a.file, b.file));
}

/** The journal is left out: it empties by itself within seconds, and history should not go to make room for it. */
async function overhead({ fs, paths }: DataFolder): Promise<number> {
  let bytes = await fs.size(paths.checkpoint) ?? 0;
  for (const name of await fs.list(paths.damaged)) bytes += await fs.size(join(paths.damaged, name)) ?? 0;
  return bytes;
}

async function remove(parts: RetentionParts, { stream, file, bytes }: Holding, rule: string): Promise<void> {
  const { fs, paths } = parts.folder;
  // Logged first, so that a crash can repeat the record and can't lose it.
  await parts.log(`Removed ${stream}/${file} (${formatSize(bytes)}) under ${rule}`, {
    event: "retention",
    stream,
    file,
    bytes,
  });
  await fs.remove(paths.index(stream, file));
  await fs.remove(temporaryFor(paths.compressedFile(stream, file)));
  await fs.remove(paths.compressedFile(stream, file));
  await parts.catalog.removePlain(stream, file);
}
