import { MAX_WATCHED_FILES } from "../protocol/limits.ts";
import { dirname, SEPARATOR } from "../std/path.ts";
import type { Problems } from "./problems.ts";
import type { Pattern, Positions, Selection } from "./selection.ts";
import { identityOf, type Sighting, sightingOf } from "./sighting.ts";
import { isStateFile } from "./state_folder.ts";

// Watching a hub's data or an agent's state would send records about the sending of records, without end.
function isHubData(entries: Deno.DirEntry[]): boolean {
  const has = (name: string): boolean => entries.some((entry) => entry.name === name);
  return has("streams") && has("journal") && has("lock");
}

/** One walk over all that a selection matches. */
export class Listing {
  /** By path. A file with several names is here under each. */
  readonly files = new Map<string, Sighting>();
  /** The folders in which a matching file could appear. */
  readonly folders = new Set<string>();
  /** Those of them below which the walk left out no folder and followed no link to one. */
  readonly trees = new Set<string>();
  readonly #visited = new Set<string>();
  readonly #selection: Selection;
  readonly #problems: Problems;

  constructor(selection: Selection, problems: Problems) {
    this.#selection = selection;
    this.#problems = problems;
    for (const pattern of selection.patterns) this.#walkRoot(pattern);
  }

  #walkRoot(pattern: Pattern): void {
    const { root } = pattern;
    const info = this.#stat(root);
    if (!info?.isDirectory) this.folders.add(dirname(root));
    if (!info || (info.isFile && this.#selection.excludes(root))) return;

    if (!info.isFile && !info.isDirectory) {
      this.#problems.report(
        root,
        `"${root}" is not a regular file and is skipped. To read a pipe, use "tailrace send".`,
      );
    }
    this.#visited.clear();
    this.#visit(root, info, pattern, pattern.start);
  }

  #visit(path: string, info: Deno.FileInfo, pattern: Pattern, positions: Positions): void {
    if (info.isDirectory) return this.#walk(path, info, pattern, positions);
    if (!info.isFile || !pattern.isMatch(positions) || isStateFile(path)) return;

    if (this.files.size < MAX_WATCHED_FILES) this.files.set(path, sightingOf(info, path));
    else this.#problems.report("count", `Only ${MAX_WATCHED_FILES} files are watched. Leave some out with --exclude.`);
  }

  #walk(folder: string, info: Deno.FileInfo, pattern: Pattern, positions: Positions): void {
    // Links can lead to one folder by many ways, and in circles.
    const visit = `${identityOf(info, folder)} ${positions}`;
    if (this.#visited.has(visit)) return;
    this.#visited.add(visit);

    const entries = this.#entries(folder);
    if (isHubData(entries)) {
      return this.#problems.report(`own ${folder}`, `"${folder}" holds a hub's data and is not watched.`);
    }
    this.folders.add(folder);

    // Links come last, so that a file is known by its own name where that matches too.
    const prefix = folder.endsWith(SEPARATOR) ? folder : folder + SEPARATOR;
    let isTree = true;
    for (const entry of entries.sort((one, other) => Number(one.isSymlink) - Number(other.isSymlink))) {
      const next = pattern.step(positions, entry.name);
      const path = prefix + entry.name;
      const isWanted = next.length > 0 && (!entry.isFile || pattern.isMatch(next)) && !this.#selection.excludes(path);
      const info = isWanted ? this.#stat(path) : undefined;
      if (info) this.#visit(path, info, pattern, next);

      if (entry.isDirectory) isTree &&= this.trees.has(path);
      else if (entry.isSymlink) isTree &&= info?.isFile === true;
    }
    if (isTree) this.trees.add(folder);
  }

  #entries(folder: string): Deno.DirEntry[] {
    try {
      const entries = [...Deno.readDirSync(folder)];
      this.#problems.clear(folder);
      return entries;
    } catch (error) {
      if (!(error instanceof Deno.errors.NotFound)) this.#problems.unreadable(folder, error);
      return [];
    }
  }

  #stat(path: string): Deno.FileInfo | undefined {
    try {
      return Deno.statSync(path);
    } catch (error) {
      if (!(error instanceof Deno.errors.NotFound)) this.#problems.unreadable(path, error);
      else if (path.includes("\ufffd")) this.#problems.unreadable(path, "its name is not UTF-8");
      return undefined;
    }
  }
}
