import { basename } from "../std/path.ts";
import { findCandidates, STRANGER } from "./candidates.ts";
import { headsAgree } from "./fingerprint.ts";
import { Inheritance } from "./inheritance.ts";
import { COPY_WAIT_MS, isCopy, isHeir, isNamedAfter } from "./kinship.ts";
import type { Neighbourhood } from "./neighbourhood.ts";
import { Unavailable } from "./open_files.ts";
import { isNewest } from "./predecessors.ts";
import type { Reading } from "./reading.ts";
import { familyOf, hasPackedName, shapeOf, sureStem } from "./rotated_names.ts";
import { type Extent, Specimen } from "./specimen.ts";
import { isLog, isUnrotated, type LogFile, sentTo, type WatchedFile } from "./watched_file.ts";
import type { Workspace } from "./workspace.ts";

/** An archive is judged once it has been left alone this long, and one that breaks off only after the longer time. */
const ARCHIVE_QUIET_MS = 500;
const BROKEN_ARCHIVE_QUIET_MS = 5000;

/** How long a file with the same bytes as another waits to see if it is a rotation's copy, by how it is named. */
const UNRELATED_WAIT_MS = 2000;
const RELATED_WAIT_MS = 5000;

/** A file that can't be judged yet holds back its log's later generations, but no longer than this. */
const HOLD_BACK_MS = 5000;

/** Files that a newcomer is compared with. Thousands may begin with the same banner. */
const MAX_COMPARISONS = 8;

/** `unready` can't be judged yet. A `suspect` may be a copy, and its fate depends on the original's. */
type Verdict = "settled" | "dismissed" | "unready" | "suspect";

interface Wait {
  began: number;
  version?: string;
  extent?: Extent;
}

/** Decides what each file with unknown content is: the heir of a lost file, a copy, a binary file or a new log. */
export class Settling {
  /** The families in which a rotation may be unfinished. */
  readonly heldBack = new Set<string>();
  readonly #workspace: Workspace;
  readonly #inheritance: Inheritance;
  /** By identity. */
  #waits = new Map<string, Wait>();
  /** Of the current pass. */
  #logs: LogFile[] = [];
  #orphans: LogFile[] = [];

  constructor(workspace: Workspace, reading: Reading) {
    this.#workspace = workspace;
    this.#inheritance = new Inheritance(workspace, reading);
  }

  get isWaiting(): boolean {
    return this.#waits.size > 0;
  }

  /** Returns the files around which to search again, because a rotation may have been under way there. */
  async pass(stirred: Set<number>, neighbourhood: Neighbourhood): Promise<{ settled: number[]; waiting: number[] }> {
    const { table } = this.#workspace;
    const candidates = findCandidates(stirred, neighbourhood, this.#workspace);
    const result = { settled: [] as number[], waiting: [] as number[] };
    const waits = new Map<string, Wait>();
    this.#logs = candidates.length > 0 ? table.withStatus("present", "missing").filter(isLog) : [];
    this.#orphans = this.#logs.filter((file) => file.status === "missing");
    this.heldBack.clear();

    for (const file of candidates) {
      const wait = this.#waits.get(file.identity!) ?? { began: performance.now() };
      const family = familyOf(file.home);
      const verdict = this.heldBack.has(family) ? "unready" : await this.#examine(file, wait);
      if (verdict === "settled") result.settled.push(table.withIdentity(file.identity!)!.id);
      if (verdict === "settled" || verdict === "dismissed") continue;

      waits.set(file.identity!, wait);
      if (file.id === STRANGER) result.waiting.push(...table.relativesOf(file).map(({ id }) => id));
      if (verdict === "unready" && performance.now() - wait.began < HOLD_BACK_MS) this.heldBack.add(family);
    }
    this.#waits = waits;
    return result;
  }

  async #examine(file: WatchedFile, wait: Wait): Promise<Verdict> {
    try {
      using specimen = await Specimen.of(file, this.#workspace.files);
      const version = `${specimen.sighting.size} ${specimen.sighting.modified}`;
      if (wait.version === version) specimen.knownExtent = wait.extent;

      const verdict = await this.#judge(specimen, wait);
      Object.assign(wait, { version, extent: specimen.knownExtent });
      return verdict;
    } catch (error) {
      if (!(error instanceof Unavailable)) throw error;
      return error.moved ? "unready" : "dismissed";
    } finally {
      if (!this.#workspace.table.withIdentity(file.identity!)) this.#workspace.files.release(file.identity);
    }
  }

  async #judge(specimen: Specimen, wait: Wait): Promise<Verdict> {
    const { file, sighting } = specimen;
    const quietMs = Math.abs(Date.now() - sighting.modified);
    if (sighting.size === 0) return "dismissed";
    if (file.skipTo !== undefined) return this.#settled(await this.#inheritance.beginAtEnd(specimen));
    if (specimen.isArchive && quietMs < ARCHIVE_QUIET_MS) return "unready";
    if (specimen.isBinary(this.#workspace.parse)) return this.#judgeBinary(specimen);

    const recent = specimen.isArchive && quietMs < BROKEN_ARCHIVE_QUIET_MS;
    if (recent && (specimen.head === "" || !(await specimen.extent()).whole)) return "unready";
    if (specimen.head === "") return this.#judgeBinary(specimen);

    for (const [index, orphan] of this.#orphans.entries()) {
      if (!await isHeir(specimen, orphan, this.#workspace)) continue;
      this.#orphans.splice(index, 1);
      return this.#settled(await this.#inheritance.inherit(specimen, orphan));
    }
    if (file.id === STRANGER && !this.#isMissedGeneration(file)) return "dismissed";

    const original = await this.#originalOf(specimen);
    return (original && await this.#judgeCopy(specimen, original, wait)) ?? this.#begin(specimen);
  }

  #judgeBinary(specimen: Specimen): Verdict {
    const { file } = specimen;
    if (hasPackedName(file.path) && !specimen.isArchive && sureStem(file.path) !== undefined) {
      const message = `Cannot unpack "${file.path}": only gzip and zstd are read. ` +
        "Lines that are compressed this way before they are read are lost.";
      this.#workspace.problems.report(`packed ${familyOf(file.home)}`, message);
    }
    return file.id === STRANGER ? "dismissed" : this.#settled(this.#inheritance.setAside(specimen, "binary"));
  }

  /** Whether a stranger had a watched name for a while that the agent did not see. */
  #isMissedGeneration(file: WatchedFile): boolean {
    const { table, since } = this.#workspace;
    const isRotatedAlike = (other: WatchedFile): boolean =>
      other.path !== other.label && /\d/.test(basename(other.path)) && shapeOf(other.path) === shapeOf(file.path);
    const isRotated = sureStem(file.path) === basename(file.home) || table.relativesOf(file).some(isRotatedAlike);
    return isRotated && file.modified >= since;
  }

  async #originalOf(specimen: Specimen): Promise<WatchedFile | undefined> {
    const { table, files } = this.#workspace;
    const { file, head } = specimen;
    const anyGeneration = specimen.isArchive || file.id === STRANGER;
    const isAlike = (other: WatchedFile): boolean =>
      other.content ? other.content.kind === "text" && headsAgree(head, other.content.head) : other.size > 0;

    const relatives = isNewest(file) && !anyGeneration ? [] : table.relativesOf(file);
    const others = specimen.isArchive || ageOf(specimen) < RELATED_WAIT_MS ? this.#logs : [];
    const originals = [relatives, others].values().flatMap((group) => group)
      .filter((other) => isAlike(other) && (anyGeneration || isUnrotated(other)))
      .filter((other) => table.get(other.id)?.identity === other.identity && files.reaches(other))
      .filter((other) =>
        other.content !== undefined || isNewest(other) || specimen.isArchive && !hasPackedName(other.path)
      );

    for (const original of originals.take(MAX_COMPARISONS)) {
      if (await isCopy(specimen, original, this.#workspace)) return original;
    }
  }

  /** Gives no verdict on a copy that has outlasted the wait and is watched in its own right: it is a log of its own. */
  async #judgeCopy(specimen: Specimen, original: WatchedFile, wait: Wait): Promise<Verdict | undefined> {
    const { file } = specimen;
    if (specimen.isArchive || !this.#workspace.selection.matches(file.path)) {
      const isSent = isLog(original) && sentTo(original) >= (await specimen.extent()).length;
      const stays = isSent && original.status === "present" && ageOf(specimen) >= COPY_WAIT_MS;
      return stays ? this.#settled(this.#inheritance.setAside(specimen, "ignored")) : "suspect";
    }

    if (sureStem(file.path) === basename(original.home)) return ageOf(specimen) < COPY_WAIT_MS ? "suspect" : undefined;
    const longest = isNamedAfter(file.path, original) ? RELATED_WAIT_MS : UNRELATED_WAIT_MS;
    return Math.max(ageOf(specimen), performance.now() - wait.began) < longest ? "suspect" : undefined;
  }

  #begin(specimen: Specimen): Verdict {
    const { id, path, label } = specimen.file;
    if (id !== STRANGER || !this.#workspace.selection.excludes(path)) {
      return this.#settled(this.#inheritance.begin(specimen));
    }

    const message = `"${path}" has lines of "${label}" that were never read, and --exclude keeps them from being sent.`;
    this.#workspace.problems.report(`excluded ${label}`, message);
    return "dismissed";
  }

  #settled(file: WatchedFile): Verdict {
    if (isLog(file)) this.#logs.push(file);
    return "settled";
  }
}

function ageOf({ sighting }: Specimen): number {
  return Math.abs(Date.now() - Math.max(sighting.born, sighting.modified));
}
