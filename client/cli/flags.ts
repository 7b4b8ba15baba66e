import { InvalidArgumentError, Option } from "commander";
import { z } from "zod";
import { formatSize, parseDuration, parseSize } from "../protocol/quantities.ts";
import { isStreamName, STREAM_NAME_RULE } from "../protocol/stream_name.ts";
import { isTimeZone } from "../protocol/time_zone.ts";

/** A parser for commander that checks a value with zod. */
export function checked<T>(schema: z.ZodType<T>): (value: string) => T {
  return (value) => {
    const result = schema.safeParse(value);
    if (!result.success) throw new InvalidArgumentError(result.error.issues[0].message);
    return result.data;
  };
}

/** A flag whose value is checked with zod. */
export function flag<T>(spelling: string, description: string, schema: z.ZodType<T>): Option {
  return new Option(spelling, description).argParser(checked(schema));
}

export function wholeNumber(min: number, max: number): z.ZodType<number> {
  const error = `Give a whole number from ${min} to ${max}.`;
  return z.string().regex(/^\d+$/, error).transform(Number).pipe(z.number(error).min(min, error).max(max, error));
}

/** Bytes. */
export function size(min: number, max: number): z.ZodType<number, string> {
  const error = `Give a size from ${formatSize(min)} to ${formatSize(max)}, with a unit such as KB, MB or GB.`;
  return z.string().transform(parseSize).pipe(z.number(error).min(min, error).max(max, error));
}

// Timers overflow a little above this.
const LONGEST_DURATION_MS = 24 * 86_400_000;
const DURATION_ERROR = "Give a time from 1ms to 24d, such as 500ms, 30s or 5m.";

/** Milliseconds. */
export const duration: z.ZodType<number> = z.string().transform(parseDuration)
  .pipe(z.number(DURATION_ERROR).min(1, DURATION_ERROR).max(LONGEST_DURATION_MS, DURATION_ERROR));

export const path: z.ZodType<string> = z.string().min(1, "Give a path.");

export const timeZone: z.ZodType<string> = z.string()
  .refine(isTimeZone, "Give a time zone such as UTC, Europe/Berlin or +05:30.");

const streamName = z.string().refine(isStreamName, `For a stream's name, ${STREAM_NAME_RULE}.`).toLowerCase();

export function streamFlag(): Option {
  return flag("--stream <name>", "the stream to write to", streamName).makeOptionMandatory();
}
