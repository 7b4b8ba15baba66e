import type { Budget } from "./budget.ts";
import type { Hold, Pool } from "./pool.ts";

/** The share of the budget for one request's records. Those of OTLP and Loki can outgrow any multiple of their input. */
export class RecordRoom implements Disposable {
  #budget: Budget;
  #pool: Pool;
  #hold: Hold;

  private constructor(budget: Budget, pool: Pool, hold: Hold) {
    this.#budget = budget;
    this.#pool = pool;
    this.#hold = hold;
  }

  static async take(budget: Budget, inputBytes: number, signal: AbortSignal): Promise<RecordRoom> {
    const { pool, bytes } = budget.forRecords(inputBytes);
    return new RecordRoom(budget, pool, await pool.take(bytes, signal));
  }

  resize(bytes: number): void {
    this.#hold.resize(bytes);
  }

  /** Takes only what is free, and at most half of the pool, so that others still get through. */
  stretch(bytes: number): boolean {
    const more = bytes - this.#hold.bytes;
    if (more <= 0) return true;
    const { used, size } = this.#pool;
    if (used + more > size || bytes > size / 2) return false;
    this.#hold.resize(bytes);
    return true;
  }

  async goAlone(signal: AbortSignal): Promise<void> {
    const { pool, bytes } = this.#budget.forRecords(Infinity);
    if (pool === this.#pool && this.#hold.bytes >= bytes) return;
    // Waiting in a pool that it holds some of would be waiting for itself.
    this.#hold[Symbol.dispose]();
    this.#hold = await pool.take(bytes, signal);
    this.#pool = pool;
  }

  [Symbol.dispose](): void {
    this.#hold[Symbol.dispose]();
  }
}
