import { SLOWEST_BYTES_A_SECOND } from "../../client/protocol/limits.ts";
import { HubError } from "../hub_error.ts";

const TICK_MS = 1000;
const SLOW_TICKS = 2;

/** Some of a pool's bytes. */
export class Hold implements Disposable {
  /** Set while the hold lasts only as long as its peer takes. It is called if that peer is slow while others wait. */
  evict: ((reason: HubError) => void) | undefined;
  /** Bytes that the peer has sent or taken since the pool last looked. */
  progress = 0;
  slowTicks = 0;

  constructor(public bytes: number, private readonly change: (hold: Hold, bytes: number) => void) {}

  /** Never waits, so growing may overdraw the pool. */
  resize(bytes: number): void {
    this.change(this, bytes);
  }

  [Symbol.dispose](): void {
    this.evict = undefined;
    this.resize(0);
  }
}

interface Waiter {
  bytes: number;
  grant(hold: Hold): void;
}

/**
 * Bytes of memory, given out in the order in which they are asked for, except that modest askers have a queue of their
 * own, which takes turns with the other. One who needs more than all of it goes alone.
 */
export class Pool {
  #used = 0;
  #holds = new Set<Hold>();
  #ordinary = new Set<Waiter>();
  #modest = new Set<Waiter>();
  #isModestNext = true;
  #timer: ReturnType<typeof setInterval> | undefined;

  constructor(readonly size: number, readonly mostWaiting: number = Infinity) {}

  get used(): number {
    return this.#used;
  }

  get waiting(): number {
    return this.#ordinary.size + this.#modest.size;
  }

  get isFull(): boolean {
    return this.#used >= this.size;
  }

  /** For what is in memory already. */
  overdraw(bytes: number): Hold {
    const hold = new Hold(bytes, this.#change);
    this.#holds.add(hold);
    this.#used += bytes;
    return hold;
  }

  /** The same, but it makes room at once by evicting those who have held theirs longest. */
  takeFromOldest(bytes: number): Hold {
    for (const hold of this.#holds) {
      if (this.#fits(bytes)) break;
      hold.evict?.(tooSlow());
      hold[Symbol.dispose]();
    }
    return this.overdraw(bytes);
  }

  /** Only if no one would have to wait. */
  takeNow(bytes: number): Hold | undefined {
    return this.waiting === 0 && this.#fits(bytes) ? this.overdraw(bytes) : undefined;
  }

  async take(bytes: number, signal: AbortSignal, { isModest = false } = {}): Promise<Hold> {
    signal.throwIfAborted();
    return this.takeNow(bytes) ?? await this.#wait(isModest ? this.#modest : this.#ordinary, bytes, signal);
  }

  #wait(queue: Set<Waiter>, bytes: number, signal: AbortSignal): Promise<Hold> {
    if (queue.size >= this.mostWaiting) {
      const message = `${this.mostWaiting} others are waiting for room in the hub's memory (--max-in-flight).`;
      throw new HubError("busy", `${message} Try again.`);
    }
    return new Promise((resolve, reject) => {
      const giveUp = () => {
        queue.delete(waiter);
        this.#serve();
        reject(signal.reason);
      };
      const grant = (hold: Hold) => {
        signal.removeEventListener("abort", giveUp);
        resolve(hold);
      };
      const waiter: Waiter = { bytes, grant };
      signal.addEventListener("abort", giveUp, { once: true });
      queue.add(waiter);
      this.#timer ??= setInterval(() => this.#evictSlow(), TICK_MS);
      this.#serve();
    });
  }

  #fits(bytes: number): boolean {
    return this.#used === 0 || this.#used + bytes <= this.size;
  }

  #change = (hold: Hold, bytes: number): void => {
    if (!this.#holds.has(hold)) return;
    if (bytes === 0) this.#holds.delete(hold);
    this.#used += bytes - hold.bytes;
    hold.bytes = bytes;
    this.#serve();
  };

  #serve(): void {
    while (this.waiting > 0) {
      const isModest = this.#modest.size > 0 && (this.#isModestNext || this.#ordinary.size === 0);
      const queue = isModest ? this.#modest : this.#ordinary;
      const [waiter] = queue;
      if (!this.#fits(waiter.bytes)) return;
      queue.delete(waiter);
      this.#isModestNext = !isModest;
      waiter.grant(this.overdraw(waiter.bytes));
    }
    clearInterval(this.#timer);
    this.#timer = undefined;
  }

  /** Counted in ticks and not by the clock, so that a hub that was itself too busy to read blames no one. */
  #evictSlow(): void {
    for (const hold of [...this.#holds]) {
      hold.slowTicks = hold.evict && hold.progress < SLOWEST_BYTES_A_SECOND ? hold.slowTicks + 1 : 0;
      hold.progress = 0;
      if (hold.slowTicks >= SLOW_TICKS) hold.evict?.(tooSlow());
    }
  }
}

function tooSlow(): HubError {
  return new HubError(
    "stalled",
    "This connection was too slow while others waited for room in the hub's memory (--max-in-flight). Try again.",
  );
}
