// The framing of RFC 6455, section 5, as a client needs it.
import { MAX_RECEIVED_FRAME_BYTES } from "../protocol/limits.ts";

export const TEXT = 1;
export const BINARY = 2;
export const CLOSE = 8;
export const PING = 9;
export const PONG = 10;

const FINAL = 0x80;
const MASKED = 0x80;
const LENGTH_16 = 126;
const LENGTH_64 = 127;
const LONGEST_HEAD = 10;

// Room for the longest head and the key, and a multiple of four, so that the payload can be masked a word at a time.
const PAYLOAD_START = 16;

const NO_BYTES = new Uint8Array(0);

const keys = new Int32Array(256);
let keysLeft = 0;

function nextKey(): number {
  if (keysLeft === 0) keysLeft = crypto.getRandomValues(keys).length;
  return keys[--keysLeft];
}

/** Four words a step. */
function mask(words: Int32Array, key: number): void {
  for (let index = PAYLOAD_START / 4, end = words.length; index < end; index += 4) {
    words[index] ^= key;
    words[index + 1] ^= key;
    words[index + 2] ^= key;
    words[index + 3] ^= key;
  }
}

/** A whole message, `prefix` and then `payload`, as one masked frame. */
export function maskedFrame(opcode: number, payload: Uint8Array, prefix: Uint8Array = NO_BYTES): Uint8Array {
  const length = prefix.length + payload.length;
  const words = new Int32Array(4 * Math.ceil((PAYLOAD_START + length) / 16));
  const bytes = new Uint8Array(words.buffer);
  bytes.set(prefix, PAYLOAD_START);
  bytes.set(payload, PAYLOAD_START + prefix.length);

  const key = nextKey();
  words[PAYLOAD_START / 4 - 1] = key;
  mask(words, key);

  let head = [MASKED | length];
  if (length > 0xffff) head = [MASKED | LENGTH_64, 0, 0, 0, 0, length >> 24, length >> 16, length >> 8, length];
  else if (length >= LENGTH_16) head = [MASKED | LENGTH_16, length >> 8, length];

  const start = PAYLOAD_START - 4 - head.length - 1;
  bytes.set([FINAL | opcode, ...head], start);
  return bytes.subarray(start, PAYLOAD_START + length);
}

export function joinBytes(pieces: Uint8Array[]): Uint8Array {
  if (pieces.length === 1) return pieces[0];
  const joined = new Uint8Array(pieces.reduce((sum, piece) => sum + piece.length, 0));
  let offset = 0;
  for (const piece of pieces) {
    joined.set(piece, offset);
    offset += piece.length;
  }
  return joined;
}

export interface Message {
  opcode: number;
  payload: Uint8Array;
}

/** Turns a server's bytes, cut anywhere, into its messages. */
export class FrameReader {
  #pieces: Uint8Array[] = [];
  #have = 0;
  #need = 2;
  #fragments: Uint8Array[] = [];
  #fragmentBytes = 0;
  #fragmentOpcode = 0;

  /** Throws if the bytes are not a server's frames, or if a message is too large. */
  push(piece: Uint8Array): Message[] {
    this.#pieces.push(piece);
    this.#have += piece.length;
    if (this.#have < this.#need) return [];

    const messages: Message[] = [];
    let bytes = joinBytes(this.#pieces);
    while (true) {
      const { start, end } = this.#measure(bytes);
      this.#need = end;
      if (bytes.length < end) break;

      const message = this.#assemble(bytes[0], bytes.subarray(start, end));
      if (message) messages.push(message);
      bytes = bytes.subarray(end);
    }
    this.#pieces = bytes.length > 0 ? [bytes] : [];
    this.#have = bytes.length;
    return messages;
  }

  /** Where the first frame's payload lies. While its head is incomplete, `end` is the head's length. */
  #measure(bytes: Uint8Array): { start: number; end: number } {
    if (bytes[1] & MASKED) throw new Error("the answer is not WebSocket data");
    const start = bytes[1] === LENGTH_64 ? LONGEST_HEAD : bytes[1] === LENGTH_16 ? 4 : 2;
    if (bytes.length < start) return { start, end: start };

    const length = start === 2 ? bytes[1] : bytes.subarray(2, start).reduce((sum, byte) => sum * 256 + byte, 0);
    if (this.#fragmentBytes + length > MAX_RECEIVED_FRAME_BYTES) throw new Error("the hub sent too large a frame");
    return { start, end: start + length };
  }

  #assemble(firstByte: number, payload: Uint8Array): Message | undefined {
    const opcode = firstByte & 0x0f;
    if (opcode >= CLOSE) return { opcode, payload };

    this.#fragmentOpcode = opcode || this.#fragmentOpcode;
    if (payload.length > 0) this.#fragments.push(payload);
    this.#fragmentBytes += payload.length;
    if (!(firstByte & FINAL)) return undefined;

    this.#fragmentBytes = 0;
    return { opcode: this.#fragmentOpcode, payload: joinBytes(this.#fragments.splice(0)) };
  }
}
