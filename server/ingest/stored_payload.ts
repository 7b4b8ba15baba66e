import { Buffer, isUtf8 } from "node:buffer";
import { decodeLine } from "../../client/parse/decode_line.ts";
import { type LineContext, toStoredLine } from "../../client/parse/stored_line.ts";
import { DEFAULT_LIMITS, KIB } from "../../client/protocol/limits.ts";
import { LINE_FEED } from "../../client/protocol/record.ts";
import { giveWay } from "../overload/give_way.ts";
import { WORST_GROWTH } from "../overload/budget.ts";
import { ByteSink } from "../overload/byte_sink.ts";
import { FAST_PATH_NESTING, storedLines } from "./fast_path.ts";

const CARRIAGE_RETURN = 0x0d;

// Small enough to stay in the processor's cache.
const SLICE_BYTES = 64 * KIB;

/** Input that is turned into records between two turns of the event loop. It can be 4,000 lines. */
export const BYTES_A_TURN = 8 * KIB;

/** A batch's lines in stored form. Others get a turn between slices. */
export async function toStoredPayload(payload: Uint8Array, context: LineContext): Promise<ByteSink> {
  const records = new ByteSink(WORST_GROWTH * payload.length);
  for (const slice of slices(payload, Math.min(BYTES_A_TURN, sliceLimit(context)))) {
    if (records.length > 0) await giveWay();
    records.write(isStoredSlice(slice, context) ? slice : convert(slice, context));
  }
  return records;
}

/** Whether the fast path recognises every line. */
export function isStoredPayload(payload: Uint8Array, context: LineContext): boolean {
  return slices(payload, sliceLimit(context)).every((slice) => isStoredSlice(slice, context));
}

export function countLines(payload: Uint8Array): number {
  let count = 0;
  for (let at = payload.indexOf(LINE_FEED); at >= 0; at = payload.indexOf(LINE_FEED, at + 1)) count++;
  return count;
}

function sliceLimit({ maxRecordSize = DEFAULT_LIMITS.maxRecordSize }: LineContext): number {
  return Math.min(SLICE_BYTES, maxRecordSize);
}

/** Runs of whole lines within `limit` bytes. A longer line is a slice by itself. */
function* slices(payload: Uint8Array, limit: number): Generator<Buffer> {
  const bytes = Buffer.from(payload.buffer, payload.byteOffset, payload.length);
  for (let start = 0; start < bytes.length;) {
    let end = start + payload.subarray(start, start + limit).lastIndexOf(LINE_FEED) + 1;
    if (end === start) end = bytes.indexOf(LINE_FEED, start) + 1 || bytes.length;
    yield bytes.subarray(start, end);
    start = end;
  }
}

function isForFastPath(slice: Buffer, context: LineContext): boolean {
  const { maxNesting = DEFAULT_LIMITS.maxNesting } = context;
  return slice.length <= sliceLimit(context) && maxNesting >= FAST_PATH_NESTING && isUtf8(slice);
}

function isStoredSlice(slice: Buffer, context: LineContext): boolean {
  return isForFastPath(slice, context) && storedLines.takesAll(slice);
}

function convert(slice: Buffer, context: LineContext): Uint8Array {
  const maySkip = isForFastPath(slice, context);
  const recognised = maySkip ? storedLines.skip(slice, 0) : 0;
  let output = slice.toString("utf8", 0, recognised);

  for (let start = recognised; start < slice.length;) {
    const lineFeed = slice.indexOf(LINE_FEED, start);
    const next = lineFeed < 0 ? slice.length : lineFeed + 1;
    let end = lineFeed < 0 ? slice.length : lineFeed;
    if (end > start && slice[end - 1] === CARRIAGE_RETURN) end--;

    const line = toStoredLine(decodeLine(slice.subarray(start, end)), context);
    if (line !== undefined) output += line + "\n";

    start = maySkip ? storedLines.skip(slice, next) : next;
    if (start > next) output += slice.toString("utf8", next, start);
  }
  return Buffer.from(output);
}
