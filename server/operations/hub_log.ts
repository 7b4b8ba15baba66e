import type { Level } from "../../client/protocol/record.ts";
import { withoutSecrets } from "../access/token.ts";
import type { Report } from "../hub_error.ts";
import { type Batch, HUB_STREAM } from "../store/inlet.ts";

const MOST_WAITING = 10_000;
const RETRY_MS = 1000;
const REPEAT_MS = 10_000;

type Fields = Record<string, unknown>;

/** The hub's own stream. Its records are often about a failing disk, so they must be able to wait for room. */
export class HubLog {
  #now: () => number;
  #toOperator: Report;
  #common: Fields;
  #submit: ((batch: Batch) => Promise<unknown>) | undefined;
  #waiting: string[] = [];
  #dropped = 0;
  #flushing: Promise<boolean> = Promise.resolve(true);
  #retry: ReturnType<typeof setTimeout> | undefined;
  #repeats = new Map<string, { logged: number; skipped: number }>();

  /** `common` is added to every record. */
  constructor(now: () => number, toOperator: Report, common: Fields = {}) {
    this.#now = now;
    this.#toOperator = toOperator;
    this.#common = common;
  }

  /** Records wait until there is somewhere to store them. */
  open(submit: (batch: Batch) => Promise<unknown>): void {
    this.#submit = submit;
  }

  /** For what needs attention: it goes to the operator too. */
  report: Report = (message) => {
    this.#toOperator(withoutSecrets(message));
    this.write("warn", message);
  };

  /** Resolves with whether the record is stored yet. */
  write(level: Level, msg: string, fields: Fields = {}): Promise<boolean> {
    if (this.#waiting.length < MOST_WAITING) this.#waiting.push(this.#line(level, msg, fields));
    else this.#dropped++;
    return this.#flush();
  }

  /** A record that can't be stored at once also goes to the operator. */
  async writeOrTell(msg: string, fields: Fields): Promise<void> {
    if (!await this.write("info", msg, fields)) this.#toOperator(msg);
  }

  /** For what a client can cause at will: one record of a `kind` in a while, which counts those left out before it. */
  writeRarely(kind: string, msg: string, fields: Fields): void {
    const repeat = this.#repeats.getOrInsert(kind, { logged: -Infinity, skipped: 0 });
    if (performance.now() - repeat.logged < REPEAT_MS) return void repeat.skipped++;
    this.write("warn", msg, { ...fields, skipped: repeat.skipped || undefined });
    this.#repeats.set(kind, { logged: performance.now(), skipped: 0 });
  }

  async close(): Promise<void> {
    await this.#flush();
    this.#submit = undefined;
    clearTimeout(this.#retry);
  }

  #line(level: Level, msg: string, fields: Fields): string {
    const time = new Date(this.#now()).toISOString();
    return withoutSecrets(JSON.stringify({ time, level, msg, ...this.#common, ...fields })) + "\n";
  }

  #flush(): Promise<boolean> {
    return this.#flushing = this.#flushing.then(() => this.#storeWaiting());
  }

  async #storeWaiting(): Promise<boolean> {
    if (!this.#submit) return false;
    const [count, dropped] = [this.#waiting.length, this.#dropped];
    if (count === 0) return true;

    const gap = dropped > 0 ? this.#line("warn", `${dropped} records were dropped`, { _kind: "gap", dropped }) : "";
    try {
      const payload = new TextEncoder().encode(this.#waiting.join("") + gap);
      await this.#submit({ stream: HUB_STREAM, payload, isOwn: true });
    } catch {
      clearTimeout(this.#retry);
      this.#retry = setTimeout(() => this.#flush(), RETRY_MS);
      return false;
    }
    this.#waiting.splice(0, count);
    this.#dropped -= dropped;
    return true;
  }
}
