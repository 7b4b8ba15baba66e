import { MAX_LIVELY_FILES } from "../protocol/limits.ts";
import type { FileTable } from "./file_table.ts";
import { sight } from "./sighting.ts";
import type { WatchedFile } from "./watched_file.ts";

const POLL_MS = 250;
const LIVELY_MS = 30_000;

/** The files that changed lately. They are polled often, for where the system gives no hints and full looks are rare. */
export class LivelyFiles {
  /** When each last changed, earliest first. */
  readonly #changedAt = new Map<number, number>();
  #polledAt = 0;

  get nextDue(): number {
    return this.#changedAt.size > 0 ? this.#polledAt + POLL_MS : Infinity;
  }

  add(id: number): void {
    this.#changedAt.delete(id);
    this.#changedAt.set(id, performance.now());
    if (this.#changedAt.size > MAX_LIVELY_FILES) this.#changedAt.delete(this.#changedAt.keys().next().value!);
  }

  /** If a poll is due: the files that are no longer as the table has them. */
  changed(table: FileTable): WatchedFile[] {
    const now = performance.now();
    if (now < this.nextDue) return [];
    this.#polledAt = now;

    const changed: WatchedFile[] = [];
    for (const [id, changedAt] of this.#changedAt) {
      const file = table.get(id);
      if (file?.status !== "present" || now - changedAt > LIVELY_MS) {
        this.#changedAt.delete(id);
        continue;
      }
      const { identity, size, modified } = sight(file.path) ?? {};
      if (identity !== file.identity || size !== file.size || modified !== file.modified) changed.push(file);
    }
    return changed;
  }
}
