import { GONE_FILE_MEMORY_MS, MAX_GONE_FILES } from "../protocol/limits.ts";
import { isAsRecentAs } from "./kinship.ts";
import { attempt } from "./open_files.ts";
import { isNewest } from "./predecessors.ts";
import type { Reading } from "./reading.ts";
import { familyOf, sureStem } from "./rotated_names.ts";
import type { Tracking } from "./tracking.ts";
import { hasUnsent, isLog, isUnsettled, knownEnd, sentTo, type WatchedFile } from "./watched_file.ts";
import type { Workspace } from "./workspace.ts";

// How long a quiet file without a known name is held open, for a writer that still has it open too.
// A deleted one is let go sooner, because its disk space is not freed until then.
const DELETED_LINGER_MS = 10_000;
const MOVED_LINGER_MS = 300_000;

/** How long a file that is out of reach waits for an heir. */
const HEIR_WAIT_MS = 1500;

/** The end of a missing file: it is read while it is held open, then waits for an heir, and then is gone. */
export class Departures {
  /** When each missing file last changed or went out of reach. */
  #since = new Map<number, number>();

  constructor(readonly workspace: Workspace, readonly reading: Reading, readonly tracking: Tracking) {}

  get isWaiting(): boolean {
    return this.#since.size > 0;
  }

  async followHeld(): Promise<void> {
    const { table, files } = this.workspace;
    for (const file of table.withStatus("missing")) {
      const info = attempt(() => files.stat(file));
      if (!info) continue;

      await this.tracking.observeHeld(file, info);
      const after = table.get(file.id)!;
      const now = performance.now();
      if (hasUnsent(after) || isUnsettled(after) || after.size !== file.size) this.#since.set(file.id, now);

      const lingerMs = after.content?.kind !== "text" ? 0 : info.nlink ? MOVED_LINGER_MS : DELETED_LINGER_MS;
      // A rotation's copy that went before it was judged lives on in its archive.
      const isNeeded = hasUnsent(after) || (isUnsettled(after) && sureStem(after.path) === undefined);
      if (isNeeded || now - this.#since.getOrInsert(file.id, now) < lingerMs) continue;
      files.release(file.identity);
      this.#since.set(file.id, now);
    }
  }

  /** Call it after the search for heirs. */
  expire(): void {
    const { table, files, heldBack } = this.workspace;
    const now = performance.now();
    const since = new Map<number, number>();

    for (const file of table.withStatus("missing")) {
      const began = this.#since.get(file.id) ?? now;
      const waits = files.reaches(file) || now - began < HEIR_WAIT_MS || heldBack.has(familyOf(file.home));
      if (waits) since.set(file.id, began);
      else this.#giveUp(file);
    }
    this.#since = since;
    this.#forgetOldest();
  }

  /** A log's place is kept, since a folder that is unmounted or moved away may come back. */
  retire(file: WatchedFile): void {
    const { table } = this.workspace;
    if (file.identity === undefined || file.content === undefined) table.forget(file.id);
    else table.update(file.id, { status: "gone", goneAt: Date.now(), owesModify: undefined });
  }

  #giveUp(file: WatchedFile): void {
    if (isLog(file)) this.reading.finish(file);
    const ended = this.workspace.table.get(file.id)!;
    if (!this.workspace.changesOnly) this.#reportLoss(ended);
    this.retire(ended);
  }

  #reportLoss(file: WatchedFile): void {
    const { table, notices } = this.workspace;
    const cause = `it was ${file.identity === undefined ? "truncated" : "removed"} before it was read to its end`;

    if (isLog(file) && hasUnsent(file)) {
      notices.lost(file, cause, file.content.kind === "text" ? knownEnd(file) - sentTo(file) : undefined);
    } else if (isUnsettled(file) && file.size !== file.skipTo) {
      // Nothing is known of its content, so a later generation that was read whole may well have been its copy.
      const mayBeHeir = (other: WatchedFile): boolean => !isNewest(other) && isAsRecentAs(other.modified, file);
      const mayHaveHeir = sureStem(file.path) !== undefined || table.relativesOf(file).some(mayBeHeir);
      if (!mayHaveHeir) notices.lost(file, cause, file.size - (file.skipTo ?? 0));
    }
  }

  #forgetOldest(): void {
    const { table } = this.workspace;
    const gone = table.withStatus("gone").sort((one, other) => other.goneAt! - one.goneAt!);
    for (const [index, file] of gone.entries()) {
      if (index >= MAX_GONE_FILES || Date.now() - file.goneAt! > GONE_FILE_MEMORY_MS) table.forget(file.id);
    }
  }
}
