import { type Buffer, isAscii } from "node:buffer";

const decoder = new TextDecoder();

/** One character for each byte, so that an index in the one is an index in the other. */
export function byteText(bytes: Buffer): string {
  // The same result for ASCII, several times sooner.
  return isAscii(bytes) ? decoder.decode(bytes) : bytes.toString("latin1");
}
