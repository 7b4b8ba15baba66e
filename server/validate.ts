import { z } from "zod";
import { isStreamName, STREAM_NAME_RULE } from "../client/protocol/stream_name.ts";
import { quoted } from "../client/protocol/user_error.ts";
import { HubError, type HubErrorCode } from "./hub_error.ts";

/** Checked before it is folded: a few letters outside ASCII fold into it. */
export const streamNameSchema: z.ZodType<string> = z.string().refine(isStreamName, STREAM_NAME_RULE).toLowerCase();

/** Checks something from outside. The error names `what` it is, the place in it, the value seen and what is wanted. */
export function validate<T>(schema: z.ZodType<T>, input: unknown, code: HubErrorCode, what: string): T {
  const result = schema.safeParse(input);
  if (result.success) return result.data;

  const { path, message } = result.error.issues[0];
  const seen = path.reduce((value, key) => (value as Record<PropertyKey, unknown> | undefined)?.[key], input);
  const place = path.length > 0 ? `: ${quoted(path.join("."))} is` : "";
  throw new HubError(code, `Bad ${what}${place} ${seen === undefined ? "missing" : describe(seen)} (${message}).`);
}

// Whole objects are left out: one nested deeply enough would overflow the stack of whatever prints it.
function describe(value: unknown): string {
  if (typeof value !== "object" || value === null) return quoted(value);
  return Array.isArray(value) ? "an array" : "an object";
}
