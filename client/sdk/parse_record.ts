import type { LogRecord } from "../protocol/record.ts";
import { randomId } from "./random_id.ts";

// The smallest integer that a number cannot hold has 16 digits.
const MAY_HOLD_LARGE_INTEGER = /[:,[\s]-?\d{16}/;
const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;
const INTEGER = /^-?\d{16,400}$/;

let marker: string | undefined;

/** Parses a stored line. An integer too large for a number becomes a bigint, so that it keeps its digits. */
export function parseRecord(line: string): LogRecord {
  if (!MAY_HOLD_LARGE_INTEGER.test(line)) return JSON.parse(line);

  // Node 20 does not show a reviver the source of a number, so such integers pass through the parser as marked strings.
  const mark = marker ??= randomId();
  const isLarge = (token: string) => INTEGER.test(token) && !Number.isSafeInteger(Number(token));
  const marked = line.replace(STRING_OR_NUMBER, (token) => isLarge(token) ? `"${mark}${token}"` : token);
  return JSON.parse(
    marked,
    (_key, value) => typeof value === "string" && value.startsWith(mark) ? BigInt(value.slice(mark.length)) : value,
  );
}
