import { Buffer } from "node:buffer";

const LONGEST_HEADER = 14;
const [FINAL, OPCODE, MASKED, LENGTH] = [0x80, 0x0f, 0x80, 0x7f];
const FIRST_CONTROL_OPCODE = 8;

/**
 * Follows the bytes of a WebSocket to learn each message's size from its header (RFC 6455, section 5.2). `ws` tells of
 * a message only once all of it is in memory, which is too late to make its sender wait.
 */
export class FrameMeter {
  /** The size of the message that is still arriving: `Infinity` if it comes in fragments, and 0 if there is none. */
  arriving = 0;
  #header = Buffer.alloc(LONGEST_HEADER);
  #filled = 0;
  #payloadLeft = 0;
  #endsMessage = false;

  read(chunk: Uint8Array): void {
    for (let at = 0; at < chunk.length;) {
      if (this.#payloadLeft > 0) {
        const count = Math.min(this.#payloadLeft, chunk.length - at);
        this.#payloadLeft -= count;
        at += count;
      } else {
        this.#header[this.#filled++] = chunk[at++];
        if (!this.#readHeader()) continue;
      }
      if (this.#payloadLeft === 0 && this.#endsMessage) this.arriving = 0;
    }
  }

  /** Whether the header is whole. */
  #readHeader(): boolean {
    const header = this.#header;
    const short = header[1] & LENGTH;
    const lengthBytes = short === 127 ? 8 : short === 126 ? 2 : 0;
    if (this.#filled < 2 + lengthBytes + (header[1] & MASKED ? 4 : 0)) return false;
    this.#filled = 0;
    this.#payloadLeft = short === 127
      ? Number(header.readBigUInt64BE(2))
      : short === 126
      ? header.readUInt16BE(2)
      : short;

    const opcode = header[0] & OPCODE;
    this.#endsMessage = opcode < FIRST_CONTROL_OPCODE && (header[0] & FINAL) !== 0;
    if (opcode > 0 && opcode < FIRST_CONTROL_OPCODE) this.arriving = this.#endsMessage ? this.#payloadLeft : Infinity;
    return true;
  }
}
