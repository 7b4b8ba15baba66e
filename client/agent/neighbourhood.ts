import { basename, dirname, join } from "../std/path.ts";
import { possibleStems } from "./rotated_names.ts";
import { sight, type Sighting } from "./sighting.ts";

/** A folder with more subfolders than this is a tree of other logs, and they are not searched. */
const MAX_SUBFOLDERS = 64;

interface Folder {
  path: string;
  names: Set<string>;
  subfolders: string[];
  byStem: Map<string, string[]>;
  byIdentity?: Map<string, Sighting>;
}

/**
 * The places where a rotation may have put a file, watched or not: the log's own folder, the folders directly in it,
 * and those that the user named. Each folder is listed once, so an instance serves for one look.
 */
export class Neighbourhood {
  readonly #folders = new Map<string, Folder>();
  readonly #sightings = new Map<string, Sighting | undefined>();

  constructor(readonly rotatedDirs: string[]) {}

  /** The files whose names could be rotations of `home`. */
  relativesOf(home: string): Sighting[] {
    return this.#namesLike(home).map((path) => this.#sight(path)).filter((sighting) => sighting !== undefined);
  }

  /**
   * Whether the relatives of `home` were where a later listing has them too. If not they were being renamed, and any
   * of them may have been missed.
   */
  agreesWith(later: Neighbourhood, home: string): boolean {
    const [before, after] = [this, later].map((view) =>
      view.#namesLike(home).map((path) => `${path} ${view.#sight(path)?.identity}`).sort().join("\n")
    );
    return before === after;
  }

  #sight(path: string): Sighting | undefined {
    return this.#sightings.getOrInsertComputed(path, sight);
  }

  #namesLike(home: string): string[] {
    const name = basename(home);
    const own = this.#folder(dirname(home));
    const subfolders = own.subfolders.length > MAX_SUBFOLDERS ? [] : own.subfolders.map((path) => this.#folder(path));

    // A subfolder with a log of the same name holds that log's rotations.
    const others = subfolders.filter((folder) => !folder.names.has(name));
    return [own, ...others, ...this.rotatedDirs.map((path) => this.#folder(path))]
      .flatMap((folder) => folder.byStem.get(name) ?? []);
  }

  /** Where a file that was at `home` is now, under any name in that folder or a related name in the others. */
  find(identity: string, home: string): Sighting | undefined {
    const nearby = [dirname(home), ...this.rotatedDirs].map((path) => this.#identities(path).get(identity));
    const sameName = this.#folder(dirname(home)).subfolders.slice(0, MAX_SUBFOLDERS)
      .map((folder) => sight(join(folder, basename(home))));
    return [...nearby, ...sameName, ...this.relativesOf(home)].find((sighting) => sighting?.identity === identity);
  }

  #identities(path: string): Map<string, Sighting> {
    const folder = this.#folder(path);
    return folder.byIdentity ??= new Map(
      [...folder.names].map((name) => sight(join(path, name))).filter((sighting) => sighting !== undefined)
        .map((sighting) => [sighting.identity, sighting]),
    );
  }

  #folder(path: string): Folder {
    return this.#folders.getOrInsertComputed(path, listFolder);
  }
}

function listFolder(path: string): Folder {
  const folder: Folder = { path, names: new Set(), subfolders: [], byStem: new Map() };
  try {
    for (const { name, isFile, isDirectory } of Deno.readDirSync(path)) {
      if (isDirectory) folder.subfolders.push(join(path, name));
      else folder.names.add(name);
      if (isFile) {
        for (const stem of possibleStems(name)) folder.byStem.getOrInsert(stem, []).push(join(path, name));
      }
    }
  } catch {
    // Nobody asked for this folder to be watched, so it need not exist or be readable.
  }
  return folder;
}
