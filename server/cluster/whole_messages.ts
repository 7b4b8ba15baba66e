import { Buffer } from "node:buffer";
import { LINE_FEED } from "../../client/protocol/record.ts";
import { freeIfOwn, ownBuffer } from "../overload/own_buffer.ts";

// The last number is the size of what follows the line, without the line end after that.
const MESSAGE_LINE = /^H?MSG\s.*\s(\d+)\r\n$/;
const LINE_END_BYTES = 2;

const gathered = new WeakSet<ArrayBufferLike>();

/**
 * Cuts what a NATS server sends anew, so that no message lies in two chunks. The library takes such a message where it
 * lies, but gathers any other in a buffer that it keeps doubling. A chunk that has been copied whole is freed.
 */
export async function* wholeMessages(chunks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  let lineStart: Uint8Array | undefined;
  let message: Buffer | undefined;
  let filled = 0;

  for await (const chunk of chunks) {
    let bytes = lineStart
      ? Buffer.concat([lineStart, chunk])
      : Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length);
    lineStart = undefined;
    if (message) {
      const copied = bytes.copy(message, filled);
      bytes = copied < bytes.length ? bytes.subarray(copied) : Buffer.alloc(0);
      if (bytes.length === 0) freeIfOwn(chunk);
      if ((filled += copied) < message.length) continue;
      if (ownBuffer(message)) gathered.add(message.buffer);
      yield message;
      message = undefined;
    }

    const { whole, nextSize } = measure(bytes);
    if (nextSize) filled = bytes.copy(message = Buffer.allocUnsafe(nextSize), 0, whole);
    else if (whole < bytes.length) lineStart = bytes.subarray(whole);
    if (whole > 0) yield bytes.subarray(0, whole);
  }
}

/** Frees the message that these bytes are part of, unless it shares its buffer. */
export function freeMessage({ buffer }: Uint8Array): void {
  if (gathered.delete(buffer)) (buffer as ArrayBuffer).transfer(0);
}

/** How many of the bytes are whole lines and messages, and the size of the message after them if its line has ended. */
function measure(bytes: Buffer): { whole: number; nextSize?: number } {
  for (let whole = 0;;) {
    const lineEnd = bytes.indexOf(LINE_FEED, whole) + 1;
    if (lineEnd === 0) return { whole };
    const [, size] = MESSAGE_LINE.exec(bytes.toString("latin1", whole, lineEnd)) ?? [];
    const end = size === undefined ? lineEnd : lineEnd + Number(size) + LINE_END_BYTES;
    if (end > bytes.length) return { whole, nextSize: end - whole };
    whole = end;
  }
}
