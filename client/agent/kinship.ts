import { checksumBefore, continues, headOf, headsAgree, plainBytes } from "./fingerprint.ts";
import { Unavailable } from "./open_files.ts";
import { familyOf, mayBeRotationOf } from "./rotated_names.ts";
import { sightingOf } from "./sighting.ts";
import type { Specimen } from "./specimen.ts";
import { isLog, type LogFile, type WatchedFile } from "./watched_file.ts";
import type { Workspace } from "./workspace.ts";

/** The longest that a rotation is taken to need between the end of its copy and its truncation. */
export const COPY_WAIT_MS = 30_000;

/** Some compressors keep a file's time only to the second. */
const TIME_GRAIN_MS = 1000;

export function isNamedAfter(path: string, original: WatchedFile): boolean {
  return mayBeRotationOf(path, original.home) || mayBeRotationOf(path, original.label);
}

/** Whether a file is recent enough to hold all that `orphan` held. */
export function isAsRecentAs(modified: number, orphan: WatchedFile): boolean {
  return modified >= orphan.modified - TIME_GRAIN_MS;
}

/**
 * Whether a new file holds the content of one that was truncated or has vanished. Equal bytes are not enough, since
 * two logs may begin alike: the way in which it came must also be that of a rotation or of a save.
 */
export async function isHeir(specimen: Specimen, orphan: LogFile, { since, files }: Workspace): Promise<boolean> {
  const { file, sighting: { modified } } = specimen;
  if (specimen.start !== orphan.content.start || !headsAgree(specimen.head, orphan.content.head)) return false;
  if (modified < since && !isAsRecentAs(modified, orphan)) return false;

  // Its writer may still add lines that the archive lacks. The archive inherits when the descriptor is let go.
  if (specimen.isArchive && files.reaches(orphan)) return false;

  const isRotation = isNamedAfter(file.path, orphan) ||
    (specimen.isArchive && familyOf(file.home) === familyOf(orphan.home));
  const isCopyBeforeTruncation = orphan.identity === undefined && file.path !== orphan.path;
  if (!isRotation && !isCopyBeforeTruncation && !specimen.isArchive && file.replaces !== orphan.id) return false;

  const { length } = await specimen.extent();
  const { seen, checksum } = orphan.progress;
  if (length >= seen) return await specimen.checksumAt(seen) === checksum;

  // Lines written between a rotation's copy and its truncation were read, but are not in the copy.
  return isRotation && modified >= Math.max(since, orphan.modified - COPY_WAIT_MS);
}

/** Whether a new file was made after `original` and has the same bytes, as far as both go. Throws `Unavailable`. */
export async function isCopy(specimen: Specimen, original: WatchedFile, { files }: Workspace): Promise<boolean> {
  const { start, sighting } = specimen;
  const bytes = plainBytes(files, original);
  try {
    const { size, born } = sightingOf(files.stat(original), original.path);
    const isLater = born === 0 || sighting.born > born;
    if (isLater && size > start && headsAgree(specimen.head, headOf(await bytes.read(start, specimen.head.length)))) {
      const { length, whole } = await specimen.extent();
      if (!whole) return true;

      const end = Math.min(length, size);
      const fits = length <= size || !specimen.isArchive;
      if (fits && await specimen.checksumAt(end) === await checksumBefore(bytes, start, end)) return true;
    }
  } catch (error) {
    if (error instanceof Unavailable && !error.moved) return false;
    throw error;
  }

  // It may differ only because the original was truncated a moment ago, which makes it the heir.
  if (isLog(original) && !await continues(bytes, original)) throw new Unavailable(true);
  return false;
}
