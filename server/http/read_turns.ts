import { KIB } from "../../client/protocol/limits.ts";

const BYTES_A_TURN = 512 * KIB;
const NOTHING = new Uint8Array();

/**
 * Deno reads a busy socket until it is empty, and reports no finished write or sync meanwhile. The disk and the processor
 * would then work by turns and not at once, so a socket rests now and then until such reports are in.
 */
export class ReadTurns {
  #read = 0;
  #rested: () => void;

  constructor(rested: () => void) {
    this.#rested = rested;
  }

  get isResting(): boolean {
    return this.#read >= BYTES_A_TURN;
  }

  count(bytes: number): void {
    if (this.isResting) return;
    this.#read += bytes;
    if (!this.isResting) return;
    // The cheapest call that comes back by the same queue as they do. An immediate overtakes them, and a timer takes 1 ms.
    crypto.subtle.digest("SHA-256", NOTHING).then(() => {
      this.#read = 0;
      this.#rested();
    });
  }
}
