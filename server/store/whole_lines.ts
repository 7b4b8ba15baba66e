import { HIGHEST_RECORD_LIMIT } from "../../client/protocol/limits.ts";
import { LINE_FEED } from "../../client/protocol/record.ts";

/** The length of as many whole lines from the start as fit in `room` bytes. */
export function wholeLinesWithin(lines: Uint8Array, room: number): number {
  return room > 0 ? lines.lastIndexOf(LINE_FEED, room - 1) + 1 : 0;
}

/**
 * As many whole lines as fit in `limit` bytes, or one longer line. `read` gives up to so many bytes from one place.
 * Bytes that are not whole are nothing, at the file's end, or what someone has written over it.
 */
export async function readWholeLines(
  read: (length: number) => Promise<Uint8Array | undefined>,
  limit: number,
): Promise<{ bytes: Uint8Array; isWhole: boolean }> {
  for (let length = limit;; length *= 4) {
    const bytes = await read(length) ?? new Uint8Array();
    const end = (length === limit ? bytes.lastIndexOf(LINE_FEED) : bytes.indexOf(LINE_FEED)) + 1;
    if (end > 0) return { bytes: bytes.subarray(0, end), isWhole: true };
    if (bytes.length < length || length > HIGHEST_RECORD_LIMIT) return { bytes, isWhole: false };
  }
}
