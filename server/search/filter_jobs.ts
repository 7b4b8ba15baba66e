// What a search worker does for a viewer with a query.
import { Buffer } from "node:buffer";
import { type Criteria, type FileRef, Scan, SPAN_BYTES } from "./scan.ts";

/** The matching lines from `start` up to `end`, and where each begins. */
export interface Filtered {
  lines: Uint8Array;
  offsets: number[];
  end: number;
}

/** The next matching lines, `limit` bytes at most unless the first is longer. */
export function filter(
  input: Criteria & FileRef & { start: number; limit: number },
  checkCancelled: () => void,
): Filtered | undefined {
  const scan = new Scan(input, checkCancelled);
  return scan.open(input, (file) => {
    const [span] = file.cut(input.start, file.day.size, SPAN_BYTES);
    if (!span) return undefined;
    const offsets: number[] = [];
    let [text, bytes] = ["", 0];
    const upTo = (end: number): Filtered => ({ lines: new TextEncoder().encode(text), offsets, end });

    for (const piece of scan.pieces(file, span.start, span.end)) {
      for (const line of scan.candidates(file, piece).filter(scan.matches)) {
        bytes += Buffer.byteLength(line.text) + 1;
        if (bytes > input.limit && offsets.length > 0) return upTo(line.offset);
        text += line.text + "\n";
        offsets.push(line.offset);
      }
    }
    return upTo(span.end);
  });
}

/** Looks back from `size` for `wanted` matching lines. It stops at `reached` if it needs more time. */
export function lookBack(
  input: Criteria & FileRef & { wanted: number },
  checkCancelled: () => void,
): { found: number; earliest?: number; reached: number } | undefined {
  const scan = new Scan(input, checkCancelled);
  return scan.open(input, (file) => {
    const { size } = file.day;
    // Further back than the longest line, so that the start of one is passed.
    const reached = size > 2 * SPAN_BYTES ? file.day.lineStartFrom(size - 2 * SPAN_BYTES) : 0;
    let found = 0;
    let earliest: number | undefined;

    for (const piece of scan.pieces(file, reached, size).reverse()) {
      for (const line of scan.candidates(file, piece, "desc").filter(scan.matches)) {
        earliest = line.offset;
        if (++found === input.wanted) return { found, earliest, reached };
      }
    }
    return { found, earliest, reached };
  });
}
