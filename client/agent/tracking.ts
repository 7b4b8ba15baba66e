import { looksBinary } from "../parse/record_parser.ts";
import { KIB } from "../protocol/limits.ts";
import { archiveBytes, continues, plainBytes } from "./fingerprint.ts";
import { isNamedAfter } from "./kinship.ts";
import type { Listing } from "./listing.ts";
import { LivelyFiles } from "./lively_files.ts";
import type { Neighbourhood } from "./neighbourhood.ts";
import { attempt, Unavailable } from "./open_files.ts";
import type { Reading } from "./reading.ts";
import { hasPackedName } from "./rotated_names.ts";
import { realPathOf, sharesInode, sight, type Sighting, sightingOf } from "./sighting.ts";
import { hasUnsent, isLog, isUnsettled, type LogFile, type WatchedFile } from "./watched_file.ts";
import type { Workspace } from "./workspace.ts";

const BINARY_SAMPLE_BYTES = 8 * KIB;

/** Where each known file is now, and the files that are not known. */
export interface Whereabouts {
  found: Map<number, Sighting>;
  vanished: WatchedFile[];
  newcomers: Sighting[];
}

/** Keeps the table level with the disk, file by file, and writes a record of each change. */
export class Tracking {
  /** Files around which a rotation may have left others. */
  readonly stirred = new Set<number>();
  /** Files whose content is checked even if their size and time are the same. */
  readonly doubted = new Set<number>();
  /** Files that have changed since the last look began. */
  readonly changed = new Set<number>();
  readonly lively = new LivelyFiles();

  constructor(readonly workspace: Workspace, readonly reading: Reading) {}

  locate(listing: Listing, neighbourhood: Neighbourhood): Whereabouts {
    const unclaimed = new Map<string, Sighting>();
    for (const sighting of listing.files.values()) unclaimed.getOrInsert(sighting.identity, sighting);

    const found = new Map<number, Sighting>();
    const vanished: WatchedFile[] = [];
    for (const file of this.workspace.table.withStatus("present", "missing", "gone")) {
      const { identity, status, path, home } = file;
      if (identity === undefined) continue;

      const same = (sighting?: Sighting): Sighting | undefined =>
        sighting?.identity === identity ? sighting : undefined;
      let sighting = same(listing.files.get(path)) ?? unclaimed.get(identity);
      if (status !== "gone") sighting ??= same(sight(path)) ?? same(sight(home)) ?? neighbourhood.find(identity, home);
      unclaimed.delete(identity);

      if (sighting) found.set(file.id, sighting);
      else if (status === "present") vanished.push(file);
    }
    return { found, vanished, newcomers: [...unclaimed.values()] };
  }

  /** The first look of all: the files that are there are no news. */
  takeStock({ newcomers }: Whereabouts, fromEnd: boolean): void {
    for (const sighting of newcomers) {
      this.#add(sighting, { skipTo: fromEnd && sighting.size > 0 ? sighting.size : undefined });
    }
  }

  /** `remade` are the names that are known to have been created or removed since the last look. */
  async apply({ found, vanished, newcomers }: Whereabouts, remade: Set<string>): Promise<void> {
    const { table, notices } = this.workspace;
    const arrivals = new Map(newcomers.map((sighting) => [sighting.path, sighting]));

    for (const file of vanished) {
      const arrival = remade.has(file.path) ? undefined : arrivals.get(file.path);
      const isSave = arrival !== undefined && this.#isSavedOver(file, arrival);
      notices.payModify(file.id);
      notices.changed(isSave ? "modify" : "remove", file.path, isSave ? arrival.size : file.size);
      table.update(file.id, { status: "missing" });
      if (!isSave) continue;

      this.#add(arrival, { replaces: file.id });
      arrivals.delete(file.path);
    }

    for (const [id, sighting] of found) await this.#observe(this.#follow(table.get(id)!, sighting), sighting);

    for (const sighting of arrivals.values()) {
      notices.changed("create", sighting.path, sighting.size);
      this.stirred.add(this.#add(sighting).id);
    }
  }

  /** Looks at one file only. Returns whether that was enough, or a look at all of them must follow. */
  async glance(file: WatchedFile): Promise<boolean> {
    const sighting = sight(file.path);
    if (!sighting || sighting.identity !== file.identity) return false;

    this.doubted.add(file.id);
    await this.#observe(file, sighting);
    const after = this.workspace.table.get(file.id);
    return after?.status === "present" && (this.workspace.changesOnly || after.content !== undefined);
  }

  /** Looks at a file that has no name any more, through its descriptor. */
  async observeHeld(file: WatchedFile, info: Deno.FileInfo): Promise<void> {
    await this.#observe(file, sightingOf(info, file.path));
  }

  /** Whether a new file was renamed over an old one, as editors save, and not made after the old one had left. */
  #isSavedOver(old: WatchedFile, arrival: Sighting): boolean {
    if (arrival.size === 0 || sharesInode(old.identity!, arrival.identity)) return false;
    const held = { ...old, status: "missing" as const };
    return !attempt(() => this.workspace.files.stat(held).nlink);
  }

  #add({ path, identity, size, modified }: Sighting, fields: Partial<WatchedFile> = {}): WatchedFile {
    const names = { path, label: path, home: realPathOf(path) };
    return this.workspace.table.add({ identity, status: "present", ...names, size, modified, ...fields });
  }

  #follow(file: WatchedFile, { path, size }: Sighting): WatchedFile {
    const { table, notices, selection } = this.workspace;
    if (file.status === "present" && file.path === path) return file;

    notices.payModify(file.id);
    const linkLeft = file.path === file.label && path === file.home && sight(file.path)?.identity !== file.identity;
    if (file.status !== "present") notices.changed("create", path, size);
    else if (linkLeft) notices.changed("remove", file.path, size);
    else notices.renamed(file.path, path, size);

    this.stirred.add(file.id);
    this.doubted.add(file.id);
    const isRotation = !selection.matches(path) || isNamedAfter(path, file);
    const names = isRotation ? { path } : { path, label: path, home: realPathOf(path) };
    return table.update(file.id, { status: "present", goneAt: undefined, ...names });
  }

  async #observe(file: WatchedFile, sighting: Sighting): Promise<void> {
    const { table, notices, files, changesOnly } = this.workspace;
    const { size, modified } = sighting;
    const isChanged = size !== file.size || modified !== file.modified;
    const isDoubted = this.doubted.delete(file.id);

    if (isLog(file) && !changesOnly && (isChanged || isDoubted)) {
      const isIntact = await this.#isIntact(file, sighting);
      if (isIntact === false) return this.#orphan(file, sighting);
      if (isIntact === undefined) return void this.doubted.add(file.id);
    }

    if (isChanged) {
      this.changed.add(file.id);
      this.lively.add(file.id);
      const isNamed = file.status === "present";
      const isCut = size < file.size;
      if (isCut) notices.payModify(file.id);
      if (isCut && isNamed) notices.changed("truncate", file.path, size);
      file = table.update(file.id, { size, modified, ...this.#consequences(file, sighting) });
      if (!isCut && isNamed) notices.oweModify(file);
      if (file.content === undefined) this.stirred.add(file.id);
    }

    if (changesOnly || !(hasUnsent(file) || isUnsettled(file) || file.progress?.padded)) return;
    files.hold(file);
    this.reading.wake(file.id);
  }

  /** Undefined if that can't be told now. */
  async #isIntact(file: LogFile, { size }: Sighting): Promise<boolean | undefined> {
    const { files } = this.workspace;
    const isArchive = file.content.kind === "archive";
    if (isArchive && size === file.size) return true;

    try {
      using bytes = isArchive ? archiveBytes(files, file) : plainBytes(files, file);
      return await continues(bytes, file);
    } catch (error) {
      if (!(error instanceof Unavailable)) throw error;
      return undefined;
    }
  }

  /** What a change of size or time undoes of what is known about a file's content. */
  #consequences(file: WatchedFile, { size }: Sighting): Partial<WatchedFile> {
    const unknown = { content: undefined, progress: undefined, skipTo: undefined };
    const kind = file.content?.kind;
    if (this.workspace.changesOnly || kind === undefined) return size < file.size ? unknown : {};
    if (kind === "binary") return this.#isStillBinary(file) ? {} : unknown;
    if (size === file.size || kind === "text") return {};
    if (kind === "ignored") return unknown;

    this.reading.forget(file.id);
    return { progress: { ...file.progress!, finished: undefined } };
  }

  /** Spares a busy database file a look at all files for each write. Zeros may be a hole with text after it. */
  #isStillBinary(file: WatchedFile): boolean {
    const sample = attempt(() => this.workspace.files.read(file, 0, BINARY_SAMPLE_BYTES));
    return sample !== undefined && sample[0] + sample[1] > 0 && !hasPackedName(file.path) &&
      looksBinary(sample, this.workspace.parse);
  }

  /** The content goes on as a missing file that waits for its heir, and the file begins anew. */
  #orphan(file: LogFile, sighting: Sighting): void {
    const { table, notices, files } = this.workspace;
    // The truncation may have come after the sighting.
    const { size, modified } = attempt(() => sightingOf(files.stat(file), file.path)) ?? sighting;
    const { identity, status, path, label, home } = file;
    notices.payModify(file.id);
    if (status === "present") notices.changed("truncate", path, size);

    table.update(file.id, { status: "missing", identity: undefined });
    this.stirred.add(table.add({ identity, status, path, label, home, size, modified }).id);
    this.reading.wake(file.id);
  }
}
