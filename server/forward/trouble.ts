import type { Report } from "../hub_error.ts";

// A reason can hold a number that differs at each try.
const MOST_REASONS = 5;

/** Something that keeps records from being forwarded. The operator is told of its reasons and its end, not of each try. */
export class Trouble {
  readonly #url: string;
  readonly #report: Report;
  readonly #told = new Set<string>();
  #reason: string | undefined;

  constructor(url: string, report: Report) {
    this.#url = url;
    this.#report = report;
  }

  get reason(): string | undefined {
    return this.#reason;
  }

  note(reason: string): void {
    this.#reason = reason;
    if (this.#told.has(reason) || this.#told.size === MOST_REASONS) return;
    this.#told.add(reason);
    this.#report(
      `Cannot forward to ${this.#url}: ${
        reason.replace(/\.$/, "")
      }. Records wait in their files; the hub keeps trying.`,
    );
  }

  end(): void {
    if (this.#reason === undefined) return;
    this.#reason = undefined;
    this.#told.clear();
    this.#report(`Forwarding to ${this.#url} works again.`);
  }
}
