import { basename, dirname, join } from "../std/path.ts";
import { isAsRecentAs } from "./kinship.ts";
import { Neighbourhood } from "./neighbourhood.ts";
import { isNewest } from "./predecessors.ts";
import { compareGenerations, hasPackedName, possibleStems, sureStem } from "./rotated_names.ts";
import type { Sighting } from "./sighting.ts";
import { isLog, isUnsettled, type WatchedFile } from "./watched_file.ts";
import type { Workspace } from "./workspace.ts";

/** The id of a stranger: a file that is not in the table, and that a rotation of a watched file may have made. */
export const STRANGER = 0;

function searchAround(file: WatchedFile, neighbourhood: Neighbourhood, workspace: Workspace): WatchedFile[] {
  const { table, selection, since } = workspace;
  const orphans = [file, ...table.relativesOf(file)].filter((other) => other.status === "missing" && isLog(other));

  // A file that was first seen under a rotated name is rotated on under its log's name, not its own.
  const stem = orphans.length > 0 ? sureStem(file.home) : undefined;
  const homes = stem === undefined ? [file.home] : [file.home, join(dirname(file.home), stem)];
  const isOfNamesake = (path: string, home: string): boolean =>
    dirname(path) !== dirname(home) && table.generationOf(join(dirname(path), basename(home))) !== undefined;
  const nearby = homes.flatMap((home) =>
    neighbourhood.relativesOf(home).filter(({ path }) => !isOfNamesake(path, home))
  );
  for (const sighting of nearby) claimMoved(sighting, file, workspace);

  return nearby
    .filter(({ identity, size }) => size > 0 && !table.withIdentity(identity))
    .filter(({ modified }) => modified >= since || orphans.some((orphan) => isAsRecentAs(modified, orphan)))
    .filter(({ path }) => !selection.matches(path) || sureStem(path) !== undefined)
    .map(({ path, identity, size, modified }) => {
      return { id: STRANGER, identity, status: "present", path, label: file.label, home: file.home, size, modified };
    });
}

/** A rotation that is watched in its own right, but lies in another folder, is not of its log's family by name. */
function claimMoved({ identity, path }: Sighting, log: WatchedFile, { table }: Workspace): void {
  const file = table.withIdentity(identity);
  if (!file || file.content || file.path !== file.label || dirname(path) === dirname(log.home)) return;
  if (sureStem(path) === basename(log.home)) table.update(file.id, { label: log.label, home: log.home });
}

function compareAges(one: WatchedFile, other: WatchedFile): number {
  return one.modified - other.modified ||
    compareGenerations(one.path, other.path) ||
    Number(hasPackedName(one.path)) - Number(hasPackedName(other.path));
}

/** Whether a search around `home` can't be trusted, because a rotation was moving the files meanwhile. */
function isInMotion(home: string, first: Neighbourhood, second: Neighbourhood, { table }: Workspace): boolean {
  const isMislaid = ({ identity }: Sighting): boolean => table.withIdentity(identity)?.status === "missing";
  return !first.agreesWith(second, home) || first.relativesOf(home).some(isMislaid);
}

/**
 * The files whose content is to be judged, oldest first: the unsettled ones, and the strangers around each file that
 * is missing, unsettled or `stirred`. Around those that are `inMotion` there may be more.
 */
export function findCandidates(
  stirred: Set<number>,
  rotatedDirs: string[],
  workspace: Workspace,
): { candidates: WatchedFile[]; inMotion: WatchedFile[] } {
  const { table, files } = workspace;
  const known = table.withStatus("present", "missing");
  const active = known.filter((file) => stirred.has(file.id) || file.status === "missing" || isUnsettled(file));
  const centres = [...new Map(active.map((file) => [file.home, file])).values()];

  // Listed anew: a rotation makes its copy before it truncates, so the copy of each truncation seen is there by now.
  const [first, second] = [new Neighbourhood(rotatedDirs), new Neighbourhood(rotatedDirs)];
  const strangers = centres.flatMap((file) => searchAround(file, first, workspace));
  const inMotion = centres.filter(({ home }) => isInMotion(home, first, second, workspace));

  const unsettled = active.map(({ id }) => table.get(id)!).filter((file) => isUnsettled(file) && files.reaches(file));
  const candidates = new Map([...strangers, ...unsettled].map((file) => [file.identity, file])).values();

  const mayBeRotated = (file: WatchedFile): boolean => !isNewest(file) || possibleStems(file.path).length > 0;
  const { rotated = [], newest = [] } = Object.groupBy(candidates, (file) => mayBeRotated(file) ? "rotated" : "newest");
  newest.sort((one, other) => one.modified - other.modified);
  return { candidates: [...rotated.sort(compareAges), ...newest], inMotion };
}
