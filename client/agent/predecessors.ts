import type { FileTable } from "./file_table.ts";
import { attempt } from "./open_files.ts";
import { sureStem } from "./rotated_names.ts";
import { hasUnsent, isLog, isUnrotated, type LogFile, type WatchedFile } from "./watched_file.ts";
import type { Workspace } from "./workspace.ts";

/** Each of these waits for its own predecessors, so the nearest few are enough. */
const NEAREST = 16;

const RANK_STEP = 1 / 1024;

/** Whether it is the generation that is being written, which follows all the others. */
export function isNewest(file: WatchedFile): boolean {
  return isUnrotated(file) && sureStem(file.path) === undefined;
}

/**
 * The rank of a content that was last written at `modified`. The order in which generations are found says nothing,
 * since one can be rotated out of sight while its successor is examined. It only breaks ties, in which the newest is last.
 */
export function rankOf(file: WatchedFile, modified: number, table: FileTable): number {
  const taken = new Set(table.relativesOf(file).map(({ content }) => content?.rank));
  let rank = modified + (isNewest(file) ? 0.5 : 0);
  while (taken.has(rank)) rank += Math.max(RANK_STEP, rank * Number.EPSILON);
  return rank;
}

/** The earlier generations of a log that have something to send, each with the size that it has now. */
export function predecessorsOf(file: LogFile, { table, files }: Workspace): Map<number, number> {
  const followsAll = isNewest(file);
  const earlier = table.relativesOf(file).filter(isLog)
    .filter((other) => (followsAll || other.content.rank < file.content.rank) && !isNewest(other))
    .sort((one, other) => other.content.rank - one.content.rank);

  const sizes = new Map<number, number>();
  for (const [index, other] of earlier.entries()) {
    if (sizes.size >= NEAREST) break;

    // Its writer may have added last lines since the last look.
    const { size } = (index < NEAREST ? attempt(() => files.stat(other)) : undefined) ?? other;
    if (hasUnsent({ ...other, size }) || other.progress.padded) sizes.set(other.id, size);
  }
  return sizes;
}
