import { decodeLine } from "../../../client/parse/decode_line.ts";
import { wholeCharacters } from "../../../client/parse/utf8.ts";
import { SYSLOG_OWN_FRAME_BYTES } from "../../../client/protocol/limits.ts";

/** The bytes that all connections' unfinished frames may still take, beyond what each has to itself. */
export interface SharedRoom {
  left: number;
}

const NOTHING = new Uint8Array();

/** The start of a frame whose end has not come. What finds no room is counted as cut. */
export class PartialFrame {
  #longest: number;
  #room: SharedRoom;
  #bytes = NOTHING;
  #length = 0;
  #cut = 0;

  constructor(longest: number, room: SharedRoom) {
    this.#longest = longest;
    this.#room = room;
  }

  get isEmpty(): boolean {
    return this.#length === 0;
  }

  add(bytes: Uint8Array): void {
    // Once there is a hole, nothing may follow it.
    if (this.#cut === 0) this.#grow(this.#length + bytes.length);
    const kept = bytes.subarray(0, this.#bytes.length - this.#length);
    this.#bytes.set(kept, this.#length);
    this.#length += kept.length;
    this.#cut += bytes.length - kept.length;
  }

  /** Gives the frame up, and its room back. */
  take(): { text: string; cut: number } {
    const held = this.#bytes.subarray(0, this.#length);
    const kept = this.#cut > 0 ? held.subarray(0, wholeCharacters(held)) : held;
    const frame = { text: decodeLine(kept), cut: this.#cut + held.length - kept.length };
    this.#room.left += sharedPart(this.#bytes.length);
    [this.#bytes, this.#length, this.#cut] = [NOTHING, 0, 0];
    return frame;
  }

  #grow(needed: number): void {
    const present = this.#bytes.length;
    if (needed <= present) return;
    const affordable = SYSLOG_OWN_FRAME_BYTES + sharedPart(present) + this.#room.left;
    const size = Math.min(Math.max(needed, 2 * present), this.#longest, affordable);
    const grown = new Uint8Array(size);
    grown.set(this.#bytes);
    this.#room.left -= sharedPart(size) - sharedPart(present);
    this.#bytes = grown;
  }
}

function sharedPart(size: number): number {
  return Math.max(0, size - SYSLOG_OWN_FRAME_BYTES);
}
