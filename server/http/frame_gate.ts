import type { HubError } from "../hub_error.ts";
import { type Budget, UNCOUNTED_BYTES } from "../overload/budget.ts";
import type { Hold } from "../overload/pool.ts";
import { FrameMeter } from "./frame_meter.ts";

export interface GateEvents {
  /** There is room now, so `admits` will say yes. */
  opened(): void;
  refused(error: HubError): void;
}

/** Has one socket's messages wait for room in the hub's budget before they are read into memory. */
export class FrameGate {
  #budget: Budget;
  #maxFrameSize: number;
  #events: GateEvents;
  #meter = new FrameMeter();
  #hold: Hold | undefined;
  #waiting: AbortController | undefined;
  /** Whether it stopped for a moment after its last message, as one who floods never does. */
  #isModest = true;

  constructor(budget: Budget, maxFrameSize: number, events: GateEvents) {
    this.#budget = budget;
    this.#maxFrameSize = maxFrameSize;
    this.#events = events;
  }

  /** Whether a message that needs room has begun to arrive. */
  get isInsideLarge(): boolean {
    return this.#meter.arriving > UNCOUNTED_BYTES;
  }

  /** Whether a message has begun to arrive in one frame, whose size is therefore known. */
  get isInsideKnown(): boolean {
    return this.#meter.arriving > 0 && this.#meter.arriving < Infinity;
  }

  /** Call it before the messages that this chunk completes are taken. */
  read(chunk: Uint8Array): void {
    this.#meter.read(chunk);
    if (this.#hold) this.#hold.progress += chunk.length;
  }

  /** Whether the socket may be read. `isHeld` says that it is paused anyway, and so is not to blame for being slow. */
  admits(isHeld: boolean): boolean {
    if (!isHeld && this.isInsideLarge && !this.#hold && !this.#waiting) this.#reserve();
    if (this.#hold) this.#hold.evict = isHeld ? undefined : this.#events.refused;
    return !this.#waiting;
  }

  /** A message is whole. Gives the room that it had, for the caller to free. */
  take(): Hold | undefined {
    const hold = this.#hold;
    this.#isModest = this.#meter.arriving === 0;
    if (hold) hold.evict = undefined;
    this.#hold = undefined;
    this.#waiting?.abort();
    this.#waiting = undefined;
    return hold;
  }

  #reserve(): void {
    const bytes = Math.min(this.#meter.arriving, this.#maxFrameSize);
    const pool = this.#budget.forInput(bytes);
    this.#hold = pool.takeNow(bytes);
    if (this.#hold) return;

    const { signal } = this.#waiting = new AbortController();
    pool.take(bytes, signal, { isModest: this.#isModest }).then((hold) => {
      if (signal.aborted) return hold[Symbol.dispose]();
      this.#hold = hold;
      this.#waiting = undefined;
      this.#events.opened();
    }, (error) => signal.aborted || this.#events.refused(error));
  }
}
