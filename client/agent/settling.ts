import { basename } from "../std/path.ts";
import { findCandidates, STRANGER } from "./candidates.ts";
import { fateOfCopy, originalOf } from "./copies.ts";
import { Inheritance } from "./inheritance.ts";
import { isHeir, isRotatedLike } from "./kinship.ts";
import { Unavailable } from "./open_files.ts";
import type { Reading } from "./reading.ts";
import { copiedLength, formerVersionOf } from "./rewrites.ts";
import { familyOf, hasPackedName, sureStem } from "./rotated_names.ts";
import { Specimen } from "./specimen.ts";
import { isLog, knownEnd, type LogFile, type WatchedFile } from "./watched_file.ts";
import type { Workspace } from "./workspace.ts";

/** An archive is judged once it has been left alone this long, and one that breaks off only after the longer time. */
const ARCHIVE_QUIET_MS = 500;
const BROKEN_ARCHIVE_QUIET_MS = 5000;

/** How long an editor may take to write a file anew. */
const SAVE_MS = 1000;

/** A file that can't be judged yet holds back its log's later generations, but no longer than this. */
const HOLD_BACK_MS = 5000;

/** `unready` can't be judged yet. A `suspect` may be a copy, and its fate depends on the original's. */
type Verdict = "settled" | "dismissed" | "unready" | "suspect";

interface Wait {
  began: number;
  /** The size and time for which the findings hold. */
  version?: string;
  findings?: Pick<Specimen, "knownExtent" | "copyOf">;
}

/** Decides what each file with unknown content is: the heir of a lost file, a copy, a binary file or a new log. */
export class Settling {
  readonly #workspace: Workspace;
  readonly #inheritance: Inheritance;
  /** By a file's identity, or by the name of a family that is in motion. */
  #waits = new Map<string, Wait>();
  /** Of the current pass. */
  #logs: LogFile[] = [];
  #orphans: LogFile[] = [];
  #rotated: LogFile[] = [];

  constructor(workspace: Workspace, reading: Reading) {
    this.#workspace = workspace;
    this.#inheritance = new Inheritance(workspace, reading);
  }

  get isWaiting(): boolean {
    return this.#waits.size > 0;
  }

  /** Returns the files around which to search again, because a rotation may have been under way there. */
  async pass(stirred: Set<number>, rotatedDirs: string[]): Promise<{ settled: number[]; waiting: number[] }> {
    const { table, heldBack } = this.#workspace;
    const { candidates, inMotion } = findCandidates(stirred, rotatedDirs, this.#workspace);
    const result = { settled: [] as number[], waiting: [] as number[] };
    const waits = new Map<string, Wait>();
    this.#logs = candidates.length > 0 ? table.withStatus("present", "missing").filter(isLog) : [];
    this.#orphans = this.#logs.filter((file) => file.status === "missing");
    this.#rotated = this.#logs.filter((file) => file.path !== file.label);
    heldBack.clear();

    for (const { id, home } of inMotion) {
      const wait = waits.getOrInsert(familyOf(home), this.#waits.get(familyOf(home)) ?? { began: performance.now() });
      if (performance.now() - wait.began < HOLD_BACK_MS) heldBack.add(familyOf(home));
      result.waiting.push(id);
    }

    for (const file of candidates) {
      const wait = this.#waits.get(file.identity!) ?? { began: performance.now() };
      const family = familyOf(file.home);
      const verdict = heldBack.has(family) ? "unready" : await this.#examine(file, wait);
      if (verdict === "settled") result.settled.push(table.withIdentity(file.identity!)!.id);
      if (verdict === "settled" || verdict === "dismissed") continue;

      waits.set(file.identity!, wait);
      if (file.id === STRANGER) result.waiting.push(...table.relativesOf(file).map(({ id }) => id));
      if (verdict === "unready" && performance.now() - wait.began < HOLD_BACK_MS) heldBack.add(family);
    }
    this.#waits = waits;

    // Only the next pass can show that no earlier generation was on its way while these were listed.
    for (const id of result.settled) heldBack.add(familyOf(table.get(id)!.home));
    return result;
  }

  async #examine(file: WatchedFile, wait: Wait): Promise<Verdict> {
    // It came, or was renamed, while the watched files were listed. The next listing will have it.
    if (file.id === STRANGER && this.#workspace.selection.matches(file.path)) return "unready";

    try {
      using specimen = await Specimen.of(file, this.#workspace.files);
      const version = `${specimen.sighting.size} ${specimen.sighting.modified}`;
      if (wait.version === version) Object.assign(specimen, wait.findings);

      const verdict = await this.#judge(specimen, wait);
      Object.assign(wait, { version, findings: { knownExtent: specimen.knownExtent, copyOf: specimen.copyOf } });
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
      if (await this.#mayBeUnfinishedCopy(specimen, orphan)) break;
      this.#orphans.splice(index, 1);
      return this.#settled(await this.#inheritance.inherit(specimen, orphan));
    }
    if (file.id === STRANGER && !this.#isMissedGeneration(file)) return "dismissed";

    const former = formerVersionOf(specimen, this.#workspace);
    const copied = former && await copiedLength(specimen, former, this.#workspace);
    if (copied) return this.#settled(await this.#inheritance.beginAt(specimen, copied));
    if (former && sighting.size < former.progress.seen && performance.now() - wait.began < SAVE_MS) return "unready";

    const original = await originalOf(specimen, this.#logs, this.#workspace);
    specimen.copyOf = original?.id;
    const fate = original && await fateOfCopy(specimen, original, performance.now() - wait.began, this.#workspace);
    if (fate === "wait") return "suspect";
    return fate === "spare" ? this.#settled(await this.#inheritance.beginAsSent(specimen)) : this.#begin(specimen);
  }

  /** The beginning of the next generation's copy can look like the beginning of an orphan. */
  async #mayBeUnfinishedCopy(specimen: Specimen, orphan: LogFile): Promise<boolean> {
    const { file, head, sighting, isArchive } = specimen;
    if (isArchive || (sighting.size >= knownEnd(orphan) && head.length >= orphan.content.head.length)) return false;
    if (await originalOf(specimen, this.#logs, this.#workspace)) return true;
    if (this.#workspace.files.stat(file).size !== sighting.size) throw new Unavailable(true);
    return false;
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
    const isRotated = sureStem(file.path) === basename(file.home) ||
      table.relativesOf(file).some((other) => isRotatedLike(file.path, other));
    return isRotated && file.modified >= since;
  }

  #begin(specimen: Specimen): Verdict {
    const { id, path, label } = specimen.file;
    if (id === STRANGER && this.#workspace.selection.excludes(path)) {
      const message =
        `"${path}" has lines of "${label}" that were never read, and --exclude keeps them from being sent.`;
      this.#workspace.problems.report(`excluded ${label}`, message);
      return "dismissed";
    }

    // A missed generation that is watched in its own right joins its log too, and so keeps its place in the order.
    const file = this.#inheritance.begin(specimen);
    const kin = this.#rotated.find((other) => isRotatedLike(path, other));
    return this.#settled(kin ? this.#workspace.table.update(file.id, { label: kin.label, home: kin.home }) : file);
  }

  #settled(file: WatchedFile): Verdict {
    if (isLog(file)) this.#logs.push(file);
    if (isLog(file) && file.path !== file.label) this.#rotated.push(file);
    return "settled";
  }
}
