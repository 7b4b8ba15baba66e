import { Buffer } from "node:buffer";
import { unmask } from "./unmask.ts";

const LONGEST_HEADER = 14;
const KEY_BYTES = 4;
const [FINAL, OPCODE, MASKED, LENGTH] = [0x80, 0x0f, 0x80, 0x7f];
const FIRST_CONTROL_OPCODE = 8;

/**
 * Follows the bytes of a WebSocket to learn each message's size from its header (RFC 6455, section 5.2). `ws` tells of
 * a message only once all of it is in memory, which is too late to make its sender wait.
 *
 * It also unmasks them and clears the key, so that `ws` skips its own loop, which took a quarter of the ingest time.
 */
export class FrameMeter {
  /** The size of the message that is still arriving: `Infinity` if it comes in fragments, and 0 if there is none. */
  arriving = 0;
  #header = Buffer.alloc(LONGEST_HEADER);
  #filled = 0;
  #key: Uint8Array | undefined;
  #payloadDone = 0;
  #payloadLeft = 0;
  #endsMessage = false;

  read(chunk: Uint8Array): void {
    for (let at = 0; at < chunk.length;) {
      if (this.#payloadLeft > 0) {
        const count = Math.min(this.#payloadLeft, chunk.length - at);
        if (this.#key) unmask(chunk.subarray(at, at + count), this.#key, this.#payloadDone);
        this.#payloadDone += count;
        this.#payloadLeft -= count;
        at += count;
      } else {
        this.#header[this.#filled++] = chunk[at++];
        if (this.#filled > this.#keyStart) chunk[at - 1] = 0;
        if (!this.#readHeader()) continue;
      }
      if (this.#payloadLeft === 0 && this.#endsMessage) this.arriving = 0;
    }
  }

  /** At least 2, and exact once the header's second byte has come. */
  get #keyStart(): number {
    const short = this.#header[1] & LENGTH;
    return short === 127 ? 10 : short === 126 ? 4 : 2;
  }

  /** Whether the header is whole. */
  #readHeader(): boolean {
    const [header, keyStart] = [this.#header, this.#keyStart];
    const isMasked = (header[1] & MASKED) !== 0;
    if (this.#filled < keyStart + (isMasked ? KEY_BYTES : 0)) return false;
    this.#filled = 0;
    this.#key = isMasked ? header.subarray(keyStart, keyStart + KEY_BYTES) : undefined;
    this.#payloadDone = 0;

    const short = header[1] & LENGTH;
    if (short === 127) this.#payloadLeft = Number(header.readBigUInt64BE(2));
    else this.#payloadLeft = short === 126 ? header.readUInt16BE(2) : short;

    const opcode = header[0] & OPCODE;
    this.#endsMessage = opcode < FIRST_CONTROL_OPCODE && (header[0] & FINAL) !== 0;
    if (opcode > 0 && opcode < FIRST_CONTROL_OPCODE) this.arriving = this.#endsMessage ? this.#payloadLeft : Infinity;
    return true;
  }
}
