import type { LineContext } from "../../../client/parse/stored_line.ts";
import { DEFAULT_LIMITS, KIB } from "../../../client/protocol/limits.ts";

/** Where something lies in a request. */
export interface Extent {
  readonly start: number;
  readonly end: number;
}

// More than a record can hold is read, so that the cut falls on its longest values and spares the others.
const RECORDS_READ = 4;
const LEAST_ROOM = 256 * KIB;

// A value costs time and memory however short it is.
const VALUE_COST = 32;

/** How much of a request is read for one record, which bounds the work on it. The rest is counted as cut. */
export class Allowance {
  #room: number;

  constructor({ maxRecordSize = DEFAULT_LIMITS.maxRecordSize }: LineContext, public cut = 0) {
    this.#room = Math.max(RECORDS_READ * maxRecordSize, LEAST_ROOM);
  }

  /** How many bytes to read of a text of this size. A short one is always read. */
  grant(size: number): number {
    const granted = Math.min(size, Math.max(Math.floor(this.#room / 2), KIB));
    this.#room -= granted;
    return granted;
  }

  /** Reads the items of `parent` while there is room. */
  list<Item extends Extent, T>(parent: Extent, items: Iterable<Item>, read: (item: Item) => T): T[] {
    const values: T[] = [];
    for (const item of items) {
      if ((this.#room -= VALUE_COST) < 0) {
        this.cut += parent.end - item.start;
        break;
      }
      values.push(read(item));
    }
    return values;
  }

  /** All of some numbers in `parent`, or none if there is no room for them. */
  all<T>(parent: Extent, numbers: Iterable<T>): T[] {
    const values: T[] = [];
    for (const value of numbers) {
      if (values.push(value) * VALUE_COST <= this.#room) continue;
      this.cut += parent.end - parent.start;
      return [];
    }
    this.#room -= values.length * VALUE_COST;
    return values;
  }
}
