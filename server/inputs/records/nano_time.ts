import { storedTime } from "../../../client/parse/calendar.ts";

export const NANOS_A_SECOND = 1_000_000_000n;

/** Nanoseconds since 1970 as a record's `time`. Any 64-bit count is within the years that a record can have. */
export function nanoTime(nanos: bigint): string {
  const fraction = (nanos % NANOS_A_SECOND + NANOS_A_SECOND) % NANOS_A_SECOND;
  return storedTime(Number((nanos - fraction) / NANOS_A_SECOND), String(fraction).padStart(9, "0"))!;
}
