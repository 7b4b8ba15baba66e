/** So much a second. Up to a second's worth can be saved, and one use may run into debt, so any size gets through. */
export class RateLimit {
  #balance: number;
  #counted = performance.now();

  constructor(readonly perSecond: number) {
    this.#balance = perSecond;
  }

  /** Takes `amount` and gives 0, or takes nothing and gives the milliseconds to wait. */
  take(amount: number): number {
    const now = performance.now();
    this.#balance = Math.min(this.perSecond, this.#balance + (now - this.#counted) / 1000 * this.perSecond);
    this.#counted = now;

    if (this.#balance < 1) return Math.ceil((1 - this.#balance) / this.perSecond * 1000);
    this.#balance -= amount;
    return 0;
  }
}
