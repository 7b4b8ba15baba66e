import { DASHBOARD_BATCH_ROWS } from "../../protocol/limits.ts";
import { compareTimes, type Cursors, laterOf, type Line } from "./line.ts";

/** The live lines of one moment. Of a burst it holds the last, and says how far the others reached. */
export interface Batch {
  lines: Line[];
  /** Those that were passed over are counted too. */
  count: number;
  /** The place in every stream after this batch. */
  cursors: Cursors;
  passed?: { cursors: Cursors; newest: Line };
}

/** Gathers lines into a batch, in bounded memory. */
export class Gatherer {
  #lines: Line[] = [];
  #count = 0;
  #passed: Batch["passed"];

  add(line: Line): void {
    this.#count++;
    if (this.#lines.push(line) >= 2 * DASHBOARD_BATCH_ROWS) this.#passOver();
  }

  finish(cursors: Cursors): Batch {
    this.#passOver();
    return { lines: interleave(this.#lines), count: this.#count, cursors, passed: this.#passed };
  }

  #passOver(): void {
    for (const line of this.#lines.splice(0, this.#lines.length - DASHBOARD_BATCH_ROWS)) {
      this.#passed ??= { cursors: new Map(), newest: line };
      this.#passed.cursors.set(line.stream, line.next!);
      this.#passed.newest = laterOf(this.#passed.newest, line);
    }
  }
}

/** The hub sends a stream at a time. This merges the streams by time and keeps each in its own order. */
function interleave(lines: Line[]): Line[] {
  const latest = new Map<string, string>();
  const timed = lines.map((line) => {
    const before = latest.get(line.stream) ?? "";
    const time = compareTimes(line.time, before) > 0 ? line.time : before;
    latest.set(line.stream, time);
    return { line, time };
  });
  return timed.sort((a, b) => compareTimes(a.time, b.time)).map(({ line }) => line);
}
