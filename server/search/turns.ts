import { HubError } from "../hub_error.ts";

/** Lets a few searches run at once, and a bounded number wait. */
export class Turns {
  #free: number;
  #mostWaiting: number;
  #waiting = new Set<() => void>();

  constructor(running: number, mostWaiting: number) {
    this.#free = running;
    this.#mostWaiting = mostWaiting;
  }

  /** Dispose of the result to end the turn. */
  async take(signal: AbortSignal): Promise<Disposable> {
    signal.throwIfAborted();
    if (this.#free > 0) this.#free--;
    else await this.#wait(signal);

    return {
      [Symbol.dispose]: () => {
        const [next] = this.#waiting;
        if (next) next();
        else this.#free++;
      },
    };
  }

  #wait(signal: AbortSignal): Promise<void> {
    if (this.#waiting.size >= this.#mostWaiting) {
      throw new HubError("busy", `The hub has its limit of ${this.#mostWaiting} searches waiting. Try again.`);
    }
    return new Promise((resolve, reject) => {
      const end = () => {
        this.#waiting.delete(end);
        signal.removeEventListener("abort", end);
        if (signal.aborted) reject(signal.reason);
        else resolve();
      };
      this.#waiting.add(end);
      signal.addEventListener("abort", end);
    });
  }
}
