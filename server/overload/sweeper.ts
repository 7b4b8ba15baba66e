import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { MIB } from "../../client/protocol/limits.ts";

const LOOK_MS = 25;

/** While the whole process holds less than this, V8 collects when it sees fit, which costs least. */
const EASY_BYTES = 224 * MIB;
const GARBAGE_BYTES = 12 * MIB;

/** However much there is to sweep, this is the most of a thread's time that it takes; twice that when pressed. */
const SHARE_OF_TIME = 0.25;
export const PRESSED_BYTES = 304 * MIB;

/**
 * V8 lets the garbage of each thread grow by some 100 MB before it collects, and under a flood that is more than all
 * that the budget counts. This collects the calling thread's sooner, when the process is large.
 */
export class Sweeper {
  #collect: (() => void) | undefined;
  #kept = 0;
  #restsUntil = 0;

  /** Sweeps as needed until the result is disposed of. */
  start(): Disposable {
    const timer = setInterval(() => this.sweep(), LOOK_MS);
    return { [Symbol.dispose]: () => clearInterval(timer) };
  }

  sweep(): void {
    const started = performance.now();
    if (started < this.#restsUntil) return;
    this.#restsUntil = started + LOOK_MS / 2;
    const { rss, heapUsed, external } = Deno.memoryUsage();
    this.#kept = Math.min(this.#kept, heapUsed + external);
    if (rss < EASY_BYTES || heapUsed + external < this.#kept + GARBAGE_BYTES) return;

    (this.#collect ??= collector())();
    this.#kept = Deno.memoryUsage().heapUsed + Deno.memoryUsage().external;
    const share = rss < PRESSED_BYTES ? SHARE_OF_TIME : 2 * SHARE_OF_TIME;
    this.#restsUntil = started + (performance.now() - started) / share;
  }
}

export function isProcessLarge(): boolean {
  return Deno.memoryUsage().rss >= EASY_BYTES;
}

function collector(): () => void {
  setFlagsFromString("--expose-gc");
  return runInNewContext("globalThis.gc") ?? (() => {});
}
