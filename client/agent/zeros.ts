import { Buffer } from "node:buffer";
import { KIB } from "../protocol/limits.ts";
import type { Bytes } from "./fingerprint.ts";

const ZEROS = new Uint8Array(256 * KIB);

/** More zeros than end a character in any encoding. */
const PADDING_BYTES = 4;

/** A writer without O_APPEND keeps its offset through a truncation, and leaves a hole of zeros before its next line. */
export async function endOfHole(bytes: Bytes): Promise<number> {
  const first = await bytes.read(0, 2);
  if (first[0] !== 0 || first[1] !== 0) return 0;

  for (let offset = 0;; offset += ZEROS.length) {
    const chunk = await bytes.read(offset, ZEROS.length);
    if (Buffer.compare(chunk, ZEROS) === 0) continue;

    const index = chunk.findIndex((byte) => byte !== 0);
    if (index < 0) return 0;

    // In big-endian UTF-16 the last zero is half of the first character.
    const end = offset + index;
    return end % 2 === 1 && (await bytes.read(end + 1, 1))[0] === 0 ? end - 1 : end;
  }
}

export function endsInZeros(bytes: Uint8Array): boolean {
  return bytes.length >= PADDING_BYTES && bytes.subarray(-PADDING_BYTES).every((byte) => byte === 0);
}

/**
 * Whether a read has run into zeros that go on to the file's end. A logger that maps its file into memory makes room
 * in advance and then writes over the zeros, so they must not count as read.
 */
export async function isPadded(read: Uint8Array, bytes: Bytes, size: number): Promise<boolean> {
  return endsInZeros(read) && endsInZeros(await bytes.read(Math.max(0, size - PADDING_BYTES), PADDING_BYTES));
}

/** The length without the padding. In little-endian UTF-16 the first zero is half of the last character. */
export function endOfText(read: Uint8Array): number {
  const end = read.findLastIndex((byte) => byte !== 0) + 1;
  return end % 2 === 1 && read[end - 2] === 0 ? end + 1 : end;
}
