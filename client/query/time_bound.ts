import { parseDuration } from "../protocol/quantities.ts";

export const TIME_BOUND_RULE = "give a time ago such as 15m or 7d, today, yesterday, a date such as 2026-12-21, " +
  "or an instant such as 2026-12-21T09:30:00Z";

const DAYS_BACK = new Map([["today", 0], ["yesterday", 1]]);
const DATE_AND_TIME = /^(\d{4}-\d\d-\d\d(?:[t ]\d\d:\d\d(?::\d\d(?:[.,]\d{1,9})?)?)?)(z|[ +-]\d\d(?::?\d\d)?)?$/;

/** The instant that a `since` or an `until` names, if it names one in the years that a record can have. */
export function parseTimeBound(text: string, now: number, timezone: string): Temporal.Instant | undefined {
  try {
    const instant = instantOf(text.trim().toLowerCase(), Temporal.Instant.fromEpochMilliseconds(now), timezone);
    return instant && /^\d{4}-/.test(instant.toString()) ? instant : undefined;
  } catch {
    // An impossible date, or one out of range.
    return undefined;
  }
}

function instantOf(text: string, now: Temporal.Instant, timezone: string): Temporal.Instant | undefined {
  if (text === "now") return now;
  const days = DAYS_BACK.get(text);
  if (days !== undefined) return now.toZonedDateTimeISO(timezone).subtract({ days }).startOfDay().toInstant();

  // A bare number is refused: it could be seconds ago, a year, or seconds since 1970.
  const milliseconds = /[a-z]$/.test(text) ? parseDuration(text) : undefined;
  if (milliseconds !== undefined) return now.subtract({ milliseconds });

  const [, local, zone] = DATE_AND_TIME.exec(text) ?? [];
  if (local === undefined) return undefined;
  // A "+" that was not escaped in a URL arrives as a space.
  if (zone) return Temporal.Instant.from(local + zone.replace(" ", "+"));
  return Temporal.PlainDateTime.from(local).toZonedDateTime(timezone).toInstant();
}
