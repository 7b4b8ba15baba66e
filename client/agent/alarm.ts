/** Longer sleeps are cut to this, which a timer can hold. */
const LONGEST_SLEEP_MS = 3_600_000;

/** The sleep of one loop, which events cut short. A ring while the loop is awake shortens its next sleep. */
export class Alarm {
  #wakeAt = Infinity;
  #wake?: () => void;
  #timer?: ReturnType<typeof setTimeout>;

  /** `time` is on the clock of `performance.now()`. Even a time that has passed lets waiting events in first. */
  async sleepUntil(time: number): Promise<void> {
    this.#wakeAt = Math.min(this.#wakeAt, time);
    await new Promise<void>((resolve) => {
      this.#wake = resolve;
      this.#setTimer();
    });
    this.#wake = undefined;
    this.#wakeAt = Infinity;
  }

  ring(afterMs = 0): void {
    const time = performance.now() + afterMs;
    if (time >= this.#wakeAt) return;
    this.#wakeAt = time;
    this.#setTimer();
  }

  #setTimer(): void {
    if (!this.#wake) return;
    clearTimeout(this.#timer);
    const delay = Math.min(Math.max(0, this.#wakeAt - performance.now()), LONGEST_SLEEP_MS);
    this.#timer = setTimeout(this.#wake, Math.ceil(delay));
  }
}
