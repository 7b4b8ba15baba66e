import { dirname, join } from "../std/path.ts";
import { isAsRecentAs } from "./kinship.ts";
import type { Neighbourhood } from "./neighbourhood.ts";
import { isNewest } from "./predecessors.ts";
import { compareGenerations, hasPackedName, sureStem } from "./rotated_names.ts";
import { isLog, isUnsettled, type WatchedFile } from "./watched_file.ts";
import type { Workspace } from "./workspace.ts";

/** The id of a stranger: a file outside the selection, and not in the table, that a rotation may have made. */
export const STRANGER = 0;

function strangersAround(file: WatchedFile, neighbourhood: Neighbourhood, workspace: Workspace): WatchedFile[] {
  const { table, selection, since } = workspace;
  const orphans = [file, ...table.relativesOf(file)].filter((other) => other.status === "missing" && isLog(other));

  // A file that was first seen under a rotated name is rotated on under its log's name, not its own.
  const stem = orphans.length > 0 ? sureStem(file.home) : undefined;
  const homes = stem === undefined ? [file.home] : [file.home, join(dirname(file.home), stem)];

  return homes.flatMap((home) => neighbourhood.relativesOf(home))
    .filter(({ path, identity, size }) => size > 0 && !table.withIdentity(identity) && !selection.matches(path))
    .filter(({ modified }) => modified >= since || orphans.some((orphan) => isAsRecentAs(modified, orphan)))
    .map(({ path, identity, size, modified }) => {
      return { id: STRANGER, identity, status: "present", path, label: file.label, home: file.home, size, modified };
    });
}

function compareAges(one: WatchedFile, other: WatchedFile): number {
  return one.modified - other.modified ||
    compareGenerations(one.path, other.path) ||
    Number(hasPackedName(one.path)) - Number(hasPackedName(other.path));
}

/**
 * The files whose content is to be judged, oldest first: the unsettled ones, and the strangers around each file that
 * is missing, unsettled or `stirred`.
 */
export function findCandidates(
  stirred: Set<number>,
  neighbourhood: Neighbourhood,
  workspace: Workspace,
): WatchedFile[] {
  const candidates = new Map<string | undefined, WatchedFile>();
  const searched = new Set<string>();

  for (const file of workspace.table.withStatus("present", "missing")) {
    if (isUnsettled(file) && workspace.files.reaches(file)) candidates.set(file.identity, file);
    if (searched.has(file.home) || !(stirred.has(file.id) || file.status === "missing" || isUnsettled(file))) continue;

    searched.add(file.home);
    for (const stranger of strangersAround(file, neighbourhood, workspace)) {
      candidates.getOrInsert(stranger.identity, stranger);
    }
  }

  const { newest = [], rotated = [] } = Object.groupBy(
    candidates.values(),
    (file) => isNewest(file) ? "newest" : "rotated",
  );
  return [...rotated.sort(compareAges), ...newest.sort((one, other) => one.modified - other.modified)];
}
