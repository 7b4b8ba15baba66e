import { basename, dirname, join } from "../std/path.ts";
import type { FileTable } from "./file_table.ts";
import { headsAgree, markAhead } from "./fingerprint.ts";
import { isUnrepeatable } from "./rewrites.ts";
import { familyOf, mayBeRotationOf, possibleStems, shapeOf } from "./rotated_names.ts";
import type { Specimen } from "./specimen.ts";
import type { LogFile, WatchedFile } from "./watched_file.ts";
import type { Workspace } from "./workspace.ts";

/** The longest that a rotation is taken to need between the end of its copy and its truncation. */
export const COPY_WAIT_MS = 30_000;

/** Some compressors keep a file's time only to the second. */
const TIME_GRAIN_MS = 1000;

export function isNamedAfter(path: string, original: WatchedFile): boolean {
  return mayBeRotationOf(path, original.home) || mayBeRotationOf(path, original.label);
}

/**
 * The family that a new file belongs to by its name and its folder, if any known log has a claim to it.
 * It is then the heir or the copy of no other log, however alike their lines are.
 */
export function claimOn(file: WatchedFile, table: FileTable): string | undefined {
  if (file.path !== file.label) return familyOf(file.home);

  const folder = dirname(file.home);
  const stems = possibleStems(file.home);
  const logs = [file.label, ...[folder, dirname(folder)].flatMap((place) => stems.map((stem) => join(place, stem)))];
  const claimant = logs.values().map((log) => table.generationOf(log, file.id)).find(Boolean);
  return claimant && familyOf(claimant.home);
}

/** Whether a path is named as a log's rotations are, judging by `rotated`, which is known to be one of them. */
export function isRotatedLike(path: string, rotated: WatchedFile): boolean {
  return rotated.path !== rotated.label && dirname(path) === dirname(rotated.path) && /\d/.test(basename(path)) &&
    shapeOf(path) === shapeOf(rotated.path) && isNamedAfter(path, rotated);
}

/** Whether a file is recent enough to hold all that `orphan` held. */
export function isAsRecentAs(modified: number, orphan: WatchedFile): boolean {
  return modified >= orphan.modified - TIME_GRAIN_MS;
}

/**
 * Whether a new file holds the content of one that was truncated or has vanished. Equal bytes are not enough, since
 * two logs may begin alike: the way in which it came must also be that of a rotation or of a save.
 */
export async function isHeir(
  specimen: Specimen,
  orphan: LogFile,
  { since, files, table }: Workspace,
): Promise<boolean> {
  const { file, sighting: { modified, born } } = specimen;
  if (specimen.start !== orphan.content.start || !headsAgree(specimen.head, orphan.content.head)) return false;
  if (modified < since && !isAsRecentAs(modified, orphan)) return false;

  // Its writer may still add lines that the archive lacks. The archive inherits when the descriptor is let go.
  if (specimen.isArchive && files.reaches(orphan)) return false;

  const family = familyOf(orphan.home);
  const isKin = (claimOn(file, table) ?? family) === family || familyOf(file.home) === family;
  if (!isKin && file.replaces !== orphan.id) return false;

  const isRotation = isNamedAfter(file.path, orphan) || (specimen.isArchive && familyOf(file.home) === family);
  const isBeside = specimen.copyOf === orphan.id || dirname(file.path) === dirname(orphan.path);
  const isCopyBeforeTruncation = orphan.identity === undefined && file.path !== orphan.path && isBeside;
  const { seen, checksum } = orphan.progress;
  if (!isRotation && !isCopyBeforeTruncation && !specimen.isArchive && file.replaces !== orphan.id) {
    const isRewrite = file.path === orphan.label && !files.reaches(orphan);
    return isRewrite && await specimen.checksumAt(seen) === checksum && await isUnrepeatable(specimen, seen);
  }

  const { length } = await specimen.extent();
  const mark = markAhead(orphan);
  if (mark && length >= mark.end && await specimen.checksumAt(mark.end) !== mark.checksum) return false;
  if (mark && length < mark.end && seen === specimen.start) return specimen.copyOf === orphan.id;
  if (length >= seen) return await specimen.checksumAt(seen) === checksum;

  // Lines written between a rotation's copy and its truncation were read, but are not in the copy.
  if (specimen.copyOf === orphan.id) return true;

  // The archive of a deleted file lacks only what was written later, so a newer one is of the next generation.
  if (orphan.identity !== undefined && modified > orphan.modified) return false;
  return isRotation && Math.max(born, modified) >= since && modified >= orphan.modified - COPY_WAIT_MS;
}
