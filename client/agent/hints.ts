import { MAX_HINTED_FOLDERS, MAX_WATCHED_FILES } from "../protocol/limits.ts";
import { dirname } from "../std/path.ts";
import { type Problems, reasonOf } from "./problems.ts";
import { identityOf } from "./sighting.ts";

/** `remade` is a name that was created or removed. A file that is renamed onto a name only makes it `renamed`. */
export type Hint = "modified" | "renamed" | "remade";

const HINTS: Record<string, Hint> = { create: "remade", remove: "remade", rename: "renamed", modify: "modified" };

/** Up to this many folders are watched one by one. */
const FEW_FOLDERS = 8;

/** This many events in this time cost more than polling a few files does. */
const FLOOD_EVENTS = 100;
const FLOOD_MS = 500;

const PAUSE_AFTER_FAILURE_MS = 10;

/** A folder that is removed and made again needs a new watcher. */
function identityAt(folder: string): string | undefined {
  try {
    return identityOf(Deno.statSync(folder), folder);
  } catch {
    return undefined;
  }
}

/** The system's reports of changes. They only make the agent look sooner: any of them may be missing. */
export class Hints {
  readonly #watchers = new Map<string, Deno.FsWatcher | undefined>();
  #hints = new Map<string, Set<Hint>>();
  #tally = { events: 0, since: 0 };
  /** When events last came in a flood. */
  floodedAt = -Infinity;

  constructor(readonly problems: Problems, readonly onHint: () => void) {}

  take(): Map<string, Set<Hint>> {
    const hints = this.#hints;
    this.#hints = new Map();
    return hints;
  }

  /**
   * Watches these folders and no others, taking each of the `trees` as one if there are too many.
   * Returns whether any is new, and so may have changed unreported.
   */
  watch(folders: Set<string>, trees: Set<string>): boolean {
    const wholes = folders.size > FEW_FOLDERS ? trees : new Set<string>();
    const tops = folders.values().filter((folder) => !wholes.has(folder) || !wholes.has(dirname(folder)));
    const wanted = new Map(
      tops.map((folder) => ({ folder, identity: identityAt(folder), recursive: wholes.has(folder) }))
        .filter(({ identity }) => identity !== undefined).take(MAX_HINTED_FOLDERS)
        .map((watch) => [JSON.stringify(watch), watch]),
    );

    for (const key of this.#watchers.keys()) if (!wanted.has(key)) this.#stop(key);
    const added = [...wanted].filter(([key]) => !this.#watchers.has(key));
    for (const [key, { folder, recursive }] of added) this.#watchers.set(key, this.#start(folder, recursive));
    return added.length > 0;
  }

  close(): void {
    for (const key of this.#watchers.keys()) this.#stop(key);
  }

  #start(folder: string, recursive: boolean): Deno.FsWatcher | undefined {
    try {
      const watcher = Deno.watchFs(folder, { recursive });
      this.#keepListening(watcher);
      return watcher;
    } catch (error) {
      this.#report(folder, error);
      return undefined;
    }
  }

  #stop(key: string): void {
    try {
      this.#watchers.get(key)?.close();
    } catch {
      // It has ended by itself.
    }
    this.#watchers.delete(key);
  }

  /** An event that fails, as one about a name that is not UTF-8 does, is only a lost hint. */
  async #keepListening(watcher: Deno.FsWatcher): Promise<void> {
    do {
      try {
        return await this.#listen(watcher);
      } catch {
        await new Promise((resolve) => setTimeout(resolve, PAUSE_AFTER_FAILURE_MS));
      }
    } while (this.#watchers.values().some((open) => open === watcher));
  }

  async #listen(watcher: Deno.FsWatcher): Promise<void> {
    for await (const { kind, paths } of watcher) {
      if (kind === "modify") this.#count();
      if (!(kind in HINTS) || this.#hints.size >= MAX_WATCHED_FILES) continue;
      for (const path of paths) this.#hints.getOrInsertComputed(path, () => new Set()).add(HINTS[kind]);
      this.onHint();
    }
  }

  #count(): void {
    if (++this.#tally.events < FLOOD_EVENTS) return;
    const now = performance.now();
    if (now - this.#tally.since < FLOOD_MS) this.floodedAt = now;
    this.#tally = { events: 0, since: now };
  }

  #report(folder: string, error: unknown): void {
    if (error instanceof Deno.errors.NotFound) return;
    this.problems.report(
      "hints",
      `The system does not report changes in "${folder}" (${reasonOf(error)}). Polling instead.`,
    );
  }
}
