import { MAX_WATCHED_FILES } from "../protocol/limits.ts";
import { messageOf } from "../protocol/user_error.ts";

/** The system's reason for a failed file operation, without the error number and the repeated path. */
export function reasonOf(error: unknown): string {
  return messageOf(error).replace(/ \(os error \d+\).*/s, "");
}

/** Warnings about things that are retried, each given once until its cause has passed. */
export class Problems {
  readonly #told = new Set<string>();

  constructor(readonly warn: (message: string) => void) {}

  report(subject: string, message: string): void {
    if (this.#told.has(subject)) return;
    if (this.#told.size >= MAX_WATCHED_FILES) this.#told.clear();
    this.#told.add(subject);
    this.warn(message);
  }

  unreadable(path: string, error: unknown): void {
    this.report(path, `Cannot read "${path}": ${reasonOf(error)}. It will be tried again.`);
  }

  /** Returns whether there was a problem. */
  clear(subject: string): boolean {
    return this.#told.delete(subject);
  }
}
