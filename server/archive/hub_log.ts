import type { Report } from "../hub_error.ts";
import { HUB_STREAM, type Pipeline } from "../store/pipeline.ts";

const MOST_WAITING = 10_000;

/** The hub's own stream. Retention is what mends a full disk, so its records must be able to wait for room. */
export class HubLog {
  #pipeline: Pipeline;
  #now: () => number;
  #report: Report;
  #waiting: string[] = [];

  constructor(pipeline: Pipeline, now: () => number, report: Report) {
    this.#pipeline = pipeline;
    this.#now = now;
    this.#report = report;
  }

  /** A record that can't be stored at once also goes to the operator. */
  async write(msg: string, fields: Record<string, unknown>): Promise<void> {
    const line = JSON.stringify({ time: new Date(this.#now()).toISOString(), level: "info", msg, ...fields });
    const isKept = this.#waiting.length < MOST_WAITING && this.#waiting.push(line + "\n");
    if (!await this.flush() || !isKept) this.#report(msg);
  }

  /** Whether nothing is left waiting. One call at a time. */
  async flush(): Promise<boolean> {
    if (this.#waiting.length === 0) return true;
    try {
      await this.#pipeline.submit({ stream: HUB_STREAM, payload: new TextEncoder().encode(this.#waiting.join("")) });
      this.#waiting = [];
      return true;
    } catch {
      return false;
    }
  }
}
