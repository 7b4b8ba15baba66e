import { type Command, Option } from "commander";
import { z } from "zod";
import { encodingNamed } from "../parse/encoding.ts";
import { firstLineRule } from "../parse/first_line_rule.ts";
import { RESERVED_KEYS } from "../parse/known_fields.ts";
import type { ParseOptions } from "../parse/parse_options.ts";
import type { DateOrder } from "../parse/time_formats.ts";
import { MAX_ADDED_FIELD_LENGTH } from "../protocol/limits.ts";
import { messageOf } from "../protocol/user_error.ts";
import { checked, flag, timeZone } from "./flags.ts";
import { warn } from "./terminal.ts";

/** What commander gives for the flags of `addParseFlags`. */
export interface ParseFlags {
  encoding?: string;
  timezone?: string;
  dateOrder?: DateOrder;
  multiline?: string;
  field?: Record<string, string>;
}

const encoding = z.string().refine(
  (label) => encodingNamed(label) !== undefined,
  "Give an encoding such as utf-8, utf-16le, windows-1251, shift_jis or gbk.",
);

const dateOrder = z.string().toLowerCase().pipe(z.enum(["dmy", "mdy", "ymd"], "Give dmy, mdy or ymd."));

const pattern = z.string().min(1, "Give a regular expression.").superRefine((source, context) => {
  try {
    firstLineRule(source);
  } catch (error) {
    context.addIssue(messageOf(error));
  }
});

const field = z.string()
  .regex(/^[^=]+=/, "Give a name and a value, such as env=prod.")
  .max(MAX_ADDED_FIELD_LENGTH, `Give at most ${MAX_ADDED_FIELD_LENGTH} characters.`)
  .transform((text) => [text.slice(0, text.indexOf("=")), text.slice(text.indexOf("=") + 1)])
  .refine(([key]) => !RESERVED_KEYS.includes(key), "Each record has its own time, level and msg. Use another name.");

/** Adds the flags that settle what a log's content leaves open. */
export function addParseFlags(command: Command): Command {
  const addField = (text: string, fields: Record<string, string> = {}) => {
    const [key, value] = checked(field)(text);
    return { ...fields, [key]: value };
  };
  return command
    .addOption(flag("--encoding <name>", "the input's encoding (default: UTF-8 or UTF-16, by content)", encoding))
    .addOption(flag("--timezone <zone>", "the zone of times that state none (default: this machine's)", timeZone))
    .addOption(flag("--date-order <order>", "how to read a date such as 01/02/03: dmy, mdy or ymd", dateOrder))
    .addOption(flag("--multiline <regex>", "matches the first line of each record; other lines join it", pattern))
    .addOption(new Option("--field <name=value>", "add a field to each record; may be repeated").argParser(addField));
}

// The parser's warnings are a few fixed texts, so this stays small.
const warned = new Set<string>();

/** Each warning goes to `tell` once a process. Needs the permission `--allow-sys=hostname`. */
export function parseOptionsFrom(flags: ParseFlags, tell: (message: string) => void = warn): ParseOptions {
  const { encoding, timezone, dateOrder, multiline, field: fields } = flags;
  const warnOnce = (message: string) => {
    if (!warned.has(message)) tell(message);
    warned.add(message);
  };
  return { encoding, timezone, dateOrder, multiline, fields, origin: { host: Deno.hostname() }, warn: warnOnce };
}
