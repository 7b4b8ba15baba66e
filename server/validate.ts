import { z } from "zod";
import { isStreamName, isStreamPattern, STREAM_NAME_RULE } from "../client/protocol/stream_name.ts";
import { isTimeZone } from "../client/protocol/time_zone.ts";
import { quoted } from "../client/protocol/user_error.ts";
import { isDayFile } from "./disk/names.ts";
import { HubError, type HubErrorCode } from "./hub_error.ts";

/** Checked before it is folded: a few letters outside ASCII fold into it. */
export const streamNameSchema: z.ZodType<string, string> = z.string().refine(isStreamName, STREAM_NAME_RULE)
  .toLowerCase();

export const streamPatternSchema: z.ZodType<string, string> = z.string()
  .refine(isStreamPattern, `${STREAM_NAME_RULE}; "*" stands for any run`).toLowerCase();

export const dayFileSchema: z.ZodType<string, string> = z.string()
  .refine(isDayFile, "expected a day file's name, such as 2026-12-21.0001.ndjson");

export const timeZoneSchema: z.ZodType<string, string> = z.string()
  .refine(isTimeZone, "expected a zone such as UTC or Europe/Berlin");

/** Checks something from outside. The error names `what` it is, the place in it, the value seen and what is wanted. */
export function validate<T>(schema: z.ZodType<T>, input: unknown, code: HubErrorCode, what: string): T {
  const result = schema.safeParse(input);
  if (result.success) return result.data;

  const { path, message } = result.error.issues[0];
  const seen = path.reduce((value, key) => isContainer(value) ? value[key] : value, input);
  const place = path.length > 0 ? `: ${quoted(path.join("."))} is` : "";
  throw new HubError(code, `Bad ${what}${place} ${seen === undefined ? "missing" : describe(seen)} (${message}).`);
}

function isContainer(value: unknown): value is Record<PropertyKey, unknown> {
  return typeof value === "object" && value !== null;
}

// Whole objects are left out: one nested deeply enough would overflow the stack of whatever prints it.
function describe(value: unknown): string {
  if (!isContainer(value)) return quoted(value);
  return Array.isArray(value) ? "an array" : "an object";
}
