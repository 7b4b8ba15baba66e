import { dirname } from "../std/path.ts";
import { Departures } from "./departures.ts";
import { Hints } from "./hints.ts";
import { Listing } from "./listing.ts";
import { Neighbourhood } from "./neighbourhood.ts";
import type { Reading } from "./reading.ts";
import { Settling } from "./settling.ts";
import { Tracking, type Whereabouts } from "./tracking.ts";
import { isUnrotated, type WatchedFile } from "./watched_file.ts";
import type { Workspace } from "./workspace.ts";

// A quiet agent polls so seldom that it takes under a hundredth of one core, within these bounds.
const POLL_REST = 200;
const SHORTEST_POLL_MS = 500;
const LONGEST_POLL_MS = 30_000;

/** The same in a burst or while a file waits for something, and when a look has been asked for. */
const WAITING_REST = 10;
const WAITING_POLL_MS = 200;
const ASKED_REST = 3;

/** When this many files change between two looks, the system may be dropping hints. */
const BURST_FILES = 32;

/** The system reports every write, at a cost. In a flood, files that are quick to list are polled instead. */
const DEAF_MS = 10_000;
const DEAF_POLL_MS = 60;
const QUICK_LOOK_MS = 3;

/** Passes in one look. A pass that settles a file is repeated, since a rotation may have been under way. */
const MAX_PASSES = 3;

/** Decides when to look at the disk, and takes each look through its steps. */
export class Survey {
  readonly #workspace: Workspace;
  readonly #rotatedDirs: string[];
  readonly #hints: Hints;
  readonly #tracking: Tracking;
  readonly #settling: Settling;
  readonly #departures: Departures;
  readonly #remade = new Set<string>();
  #isAsked = true;
  #lookedAt = -Infinity;
  /** What it takes to list and place every file, without the work that changes bring. */
  #costMs = 0;

  constructor(workspace: Workspace, reading: Reading, rotatedDirs: string[], onHint: () => void) {
    this.#workspace = workspace;
    this.#rotatedDirs = rotatedDirs;
    this.#hints = new Hints(workspace.problems, onHint);
    this.#tracking = new Tracking(workspace, reading);
    this.#settling = new Settling(workspace, reading);
    this.#departures = new Departures(workspace, reading, this.#tracking);
  }

  get nextDue(): number {
    return Math.min(this.#lookDue, this.#tracking.lively.nextDue);
  }

  get #isInBurst(): boolean {
    return this.#tracking.changed.size >= BURST_FILES;
  }

  get #isDeaf(): boolean {
    return performance.now() - this.#hints.floodedAt < DEAF_MS && this.#costMs < QUICK_LOOK_MS;
  }

  get #lookDue(): number {
    const isWaiting = this.#settling.isWaiting || this.#departures.isWaiting || this.#isInBurst;
    if (this.#isAsked) return this.#lookedAt + this.#costMs * ASKED_REST;
    if (this.#isDeaf) return this.#lookedAt + DEAF_POLL_MS;
    if (isWaiting) return this.#lookedAt + Math.max(this.#costMs * WAITING_REST, WAITING_POLL_MS);
    return this.#lookedAt + Math.min(Math.max(this.#costMs * POLL_REST, SHORTEST_POLL_MS), LONGEST_POLL_MS);
  }

  /** Begins a new state with the files that are there. */
  takeStock(fromEnd: boolean): void {
    this.#tracking.takeStock(this.#locate().whereabouts, fromEnd);
  }

  /** Takes up the files of an earlier agent, around any of which rotations may have happened since. */
  resume(): void {
    const { table, selection, notices } = this.#workspace;
    for (const file of table.withStatus("present", "missing")) {
      if (!selection.matches(file.label)) {
        this.#departures.retire(file);
        continue;
      }
      this.#tracking.stirred.add(file.id);
      if (file.owesModify) notices.oweModify(file);
    }
  }

  doubt(id: number): void {
    this.#tracking.doubted.add(id);
    this.#isAsked = true;
  }

  /** Acts on the system's hints, and looks at everything if that is due. */
  async step(): Promise<void> {
    await this.#takeHints();
    for (const file of this.#tracking.lively.changed(this.#workspace.table)) await this.#glance(file);
    if (performance.now() >= this.#lookDue) await this.look();
  }

  async look(): Promise<void> {
    this.#isAsked = false;
    this.#tracking.changed.clear();
    let isCalm = false;
    for (let passes = 0; passes < MAX_PASSES && !isCalm; passes++) isCalm = await this.#pass();

    this.#departures.expire();
    this.#isAsked ||= !isCalm;
    this.#lookedAt = performance.now();
  }

  close(): void {
    this.#hints.close();
  }

  async #takeHints(): Promise<void> {
    const { table, selection } = this.#workspace;
    for (const [path, hints] of this.#hints.take()) {
      const files = table.at(path);
      if (files.length === 0 && !selection.concerns(path)) continue;

      if (hints.has("remade") && files.length > 0) { for (const file of files) this.#remade.add(file.path); }
      if (hints.has("remade") || hints.has("renamed")) this.#isAsked = true;
      else for (const file of files) await this.#glance(file);
    }
  }

  async #glance(file: WatchedFile): Promise<void> {
    if (!await this.#tracking.glance(file)) this.#isAsked = true;
  }

  async #pass(): Promise<boolean> {
    let view = this.#locate();
    // A listing can miss a file that is renamed while it is made.
    if (view.whereabouts.vanished.length > 0) {
      await new Promise((resolve) => setTimeout(resolve, 5));
      await this.#takeHints();
      view = this.#locate();
    }

    await this.#tracking.apply(view.whereabouts, this.#remade);
    this.#remade.clear();
    await this.#departures.followHeld();
    const folders = this.#isDeaf ? new Set<string>() : this.#foldersToWatch(view.listing);
    if (this.#hints.watch(folders, view.listing.trees)) this.#isAsked = true;

    const stirred = new Set(this.#tracking.stirred);
    this.#tracking.stirred.clear();
    if (this.#workspace.changesOnly) return true;

    const { settled, waiting } = await this.#settling.pass(stirred, this.#rotatedDirs);
    for (const id of [...settled, ...waiting]) this.#tracking.stirred.add(id);
    return settled.length === 0;
  }

  #locate(): { listing: Listing; whereabouts: Whereabouts } {
    const began = performance.now();
    const listing = new Listing(this.#workspace.selection, this.#workspace.problems);
    const whereabouts = this.#tracking.locate(listing, new Neighbourhood(this.#rotatedDirs));

    // A busy machine or a cold cache makes one look slow, which should not put off the next for long.
    const costMs = performance.now() - began;
    this.#costMs = this.#costMs === 0 ? costMs : Math.min(costMs, 2 * this.#costMs);
    return { listing, whereabouts };
  }

  /** Changes to the target of a link are reported in the target's folder. */
  #foldersToWatch(listing: Listing): Set<string> {
    const linked = this.#workspace.table.withStatus("present").filter((file) =>
      file.home !== file.path && isUnrotated(file)
    );
    return new Set([...listing.folders, ...linked.map((file) => dirname(file.home))]);
  }
}
