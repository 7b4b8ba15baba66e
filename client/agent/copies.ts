import { basename } from "../std/path.ts";
import { checksumBefore, continues, headOf, headsAgree, plainBytes } from "./fingerprint.ts";
import { claimOn, COPY_WAIT_MS, isNamedAfter } from "./kinship.ts";
import { Unavailable } from "./open_files.ts";
import { isNewest } from "./predecessors.ts";
import { familyOf, hasPackedName, possibleStems, sureStem } from "./rotated_names.ts";
import { sightingOf } from "./sighting.ts";
import type { Specimen } from "./specimen.ts";
import { isLog, isUnrotated, type LogFile, sentTo, type WatchedFile } from "./watched_file.ts";
import type { Workspace } from "./workspace.ts";

/** How long a file with the same bytes as another waits to see if it is a rotation's copy, unless its name says so. */
const UNRELATED_WAIT_MS = 2000;
const RELATED_WAIT_MS = 5000;

/** Files that a newcomer is compared with. Thousands may begin with the same banner. */
const MAX_COMPARISONS = 8;

function ageOf({ sighting }: Specimen): number {
  return Math.abs(Date.now() - Math.max(sighting.born, sighting.modified));
}

/** Whether a new file was made after `original` and has the same bytes, as far as both go. Throws `Unavailable`. */
async function isCopy(specimen: Specimen, original: WatchedFile, { files }: Workspace): Promise<boolean> {
  const { start, sighting } = specimen;
  const bytes = plainBytes(files, original);
  try {
    const { size, born } = sightingOf(files.stat(original), original.path);
    // A copy can be compressed within one tick of the file system's clock.
    const isLater = born === 0 || sighting.born > born || (specimen.isArchive && sighting.born === born);
    const head = headOf(await bytes.read(start, specimen.head.length));
    if (isLater && head !== "" && headsAgree(specimen.head, head)) {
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

/** The file, among its relatives and `logs`, of which a newcomer may be a copy. Throws `Unavailable`. */
export async function originalOf(
  specimen: Specimen,
  logs: LogFile[],
  workspace: Workspace,
): Promise<WatchedFile | undefined> {
  const { table, files, selection } = workspace;
  const { file, head, isArchive } = specimen;

  // A rotation copies the file that is being written, and compresses any generation.
  const ofAnyGeneration = isArchive || !selection.matches(file.path);
  const mayBeOriginal = (other: WatchedFile): boolean =>
    other.content
      ? headsAgree(head, other.content.head) && other.content.kind === "text" && (ofAnyGeneration || isUnrotated(other))
      : isArchive && other.size > 0 && !hasPackedName(other.path);

  const relatives = isNewest(file) && !isArchive ? [] : table.relativesOf(file);
  const isRecent = ageOf(specimen) < (possibleStems(file.path).length > 0 ? COPY_WAIT_MS : UNRELATED_WAIT_MS);
  const claim = claimOn(file, table);
  // The file that is being written may have been emptied and filled since the table was brought level with it.
  const others = relatives.concat(isArchive || isRecent ? logs : []).filter(mayBeOriginal);
  const originals = new Set([...relatives.filter(isNewest), ...others]).values()
    .filter((other) => claim === undefined || [claim, familyOf(file.home)].includes(familyOf(other.home)))
    .map(({ id }) => table.get(id)).filter((other) => other !== undefined).filter((other) => files.reaches(other));

  for (const original of originals.take(MAX_COMPARISONS)) {
    if (await isCopy(specimen, original, workspace)) return original;
  }
}

/**
 * A copy must `wait` while it may yet inherit from its original. After that it is a log of its `own` if it is watched
 * in its own right, and `spare` if it is an archive or was only found nearby.
 */
export async function fateOfCopy(
  specimen: Specimen,
  original: WatchedFile,
  waitedMs: number,
  { selection }: Workspace,
): Promise<"wait" | "own" | "spare"> {
  const { path } = specimen.file;
  const ageMs = ageOf(specimen);

  if (specimen.isArchive || !selection.matches(path)) {
    const { length, whole } = await specimen.extent();
    const isSent = whole && isLog(original) && sentTo(original) >= length;
    return isSent && (original.status === "missing" || ageMs >= COPY_WAIT_MS) ? "spare" : "wait";
  }

  if (sureStem(path) === basename(original.home)) return ageMs < COPY_WAIT_MS ? "wait" : "own";
  const longestMs = isNamedAfter(path, original) ? RELATED_WAIT_MS : UNRELATED_WAIT_MS;
  return Math.max(ageMs, waitedMs) < longestMs ? "wait" : "own";
}
