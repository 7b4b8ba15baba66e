import { MAX_HINTED_FOLDERS, MAX_WATCHED_FILES } from "../protocol/limits.ts";
import { type Problems, reasonOf } from "./problems.ts";
import { identityOf } from "./sighting.ts";

/** `remade` is a name that was created or removed. A file that is renamed onto a name only makes it `renamed`. */
export type Hint = "modified" | "renamed" | "remade";

const HINTS: Record<string, Hint> = { create: "remade", remove: "remade", rename: "renamed", modify: "modified" };

/** The system's reports of changes. They only make the agent look sooner: any of them may be missing. */
export class Hints {
  readonly #watchers = new Map<string, { identity: string; watcher?: Deno.FsWatcher }>();
  #hints = new Map<string, Set<Hint>>();

  constructor(readonly problems: Problems, readonly onHint: () => void) {}

  take(): Map<string, Set<Hint>> {
    const hints = this.#hints;
    this.#hints = new Map();
    return hints;
  }

  /** Watches these folders and no others. Returns whether any is new, and so may have changed unreported. */
  watch(folders: Iterable<string>): boolean {
    const wanted = new Map<string, string>();
    for (const folder of folders) {
      if (wanted.size >= MAX_HINTED_FOLDERS) break;
      try {
        wanted.set(folder, identityOf(Deno.statSync(folder), folder));
      } catch {
        // Polling finds it when it appears.
      }
    }

    for (const [folder, { identity }] of this.#watchers) if (wanted.get(folder) !== identity) this.#stop(folder);
    const added = [...wanted].filter(([folder]) => !this.#watchers.has(folder));
    for (const [folder, identity] of added) this.#watchers.set(folder, { identity, watcher: this.#start(folder) });
    return added.length > 0;
  }

  close(): void {
    for (const folder of this.#watchers.keys()) this.#stop(folder);
  }

  #start(folder: string): Deno.FsWatcher | undefined {
    try {
      const watcher = Deno.watchFs(folder, { recursive: false });
      this.#listen(watcher).catch((error) => this.#report(folder, error));
      return watcher;
    } catch (error) {
      this.#report(folder, error);
      return undefined;
    }
  }

  #stop(folder: string): void {
    try {
      this.#watchers.get(folder)?.watcher?.close();
    } catch {
      // It has ended by itself.
    }
    this.#watchers.delete(folder);
  }

  async #listen(watcher: Deno.FsWatcher): Promise<void> {
    for await (const { kind, paths } of watcher) {
      if (!(kind in HINTS) || this.#hints.size >= MAX_WATCHED_FILES) continue;
      for (const path of paths) this.#hints.getOrInsertComputed(path, () => new Set()).add(HINTS[kind]);
      this.onHint();
    }
  }

  #report(folder: string, error: unknown): void {
    if (error instanceof Deno.errors.NotFound) return;
    this.problems.report(
      "hints",
      `The system does not report changes in "${folder}" (${reasonOf(error)}). Polling instead.`,
    );
  }
}
