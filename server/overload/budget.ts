import { KIB, MAX_WAITING_FOR_ROOM, MIB } from "../../client/protocol/limits.ts";
import { Pool } from "./pool.ts";

/** Input of this size needs no room set aside, and so is never kept waiting. The cap on connections bounds it. */
export const UNCOUNTED_BYTES = 16 * KIB;

/** Holds any batch of our own senders. */
const SMALL_BYTES = 512 * KIB;
const LARGE_BYTES = 4 * MIB;

/** The sizes at which input of unknown length moves to the next pool. */
export const INPUT_STEPS: readonly number[] = [SMALL_BYTES, LARGE_BYTES];

/** A line of one letter becomes a record of some 65 bytes. */
export const WORST_GROWTH = 34;

/**
 * All the memory that peers can make the hub hold. Each size of thing has its own pool, so that large ones never keep
 * small ones waiting. Whoever holds several takes them in the order in which they stand here, so none can deadlock.
 */
export class Budget {
  #small: Pool;
  #large: Pool;
  #huge: Pool;
  #smallRecords: Pool;
  #largeRecords: Pool;
  /** What viewers have been sent and have not yet taken. */
  readonly ranges: Pool;
  /** Searches' answers that their clients have not yet taken. */
  readonly answers: Pool;

  constructor(readonly size: number) {
    this.#small = new Pool(size / 6, MAX_WAITING_FOR_ROOM);
    this.#large = new Pool(size / 12, MAX_WAITING_FOR_ROOM);
    this.#huge = new Pool(size / 12, MAX_WAITING_FOR_ROOM);
    this.#smallRecords = new Pool(size / 6);
    this.#largeRecords = new Pool(size / 6);
    this.ranges = new Pool(size / 6);
    this.answers = new Pool(size / 6);
  }

  get state(): { used: number; size: number; waiting: number } {
    const { ranges, answers, size } = this;
    const pools = [this.#small, this.#large, this.#huge, this.#smallRecords, this.#largeRecords, ranges, answers];
    const sum = (of: (pool: Pool) => number) => pools.reduce((total, pool) => total + of(pool), 0);
    return { used: sum((pool) => pool.used), size, waiting: sum((pool) => pool.waiting) };
  }

  /** For a frame or a body of this size. */
  forInput(bytes: number): Pool {
    return bytes <= SMALL_BYTES ? this.#small : bytes <= LARGE_BYTES ? this.#large : this.#huge;
  }

  /** For the records that input of this size may become, and how much of it they could need. */
  forRecords(inputBytes: number): { pool: Pool; bytes: number } {
    const pool = inputBytes <= SMALL_BYTES ? this.#smallRecords : this.#largeRecords;
    return { pool, bytes: Math.min(Math.max(1, inputBytes) * WORST_GROWTH, pool.size) };
  }
}
