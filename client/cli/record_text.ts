import { type Level, LEVELS, type LogRecord } from "../protocol/record.ts";
import { JsonWriter } from "../sdk/json_writer.ts";
import { parseRecord } from "../sdk/parse_record.ts";
import { harmless } from "./terminal.ts";

export interface TextStyle {
  /** The stored lines, not text for people. */
  json?: boolean;
  terminal: boolean;
  colour: boolean;
  showStream: boolean;
}

const DIM = "2";
const CYAN = "36";
export const LEVEL_COLOURS: Record<Level, string> = {
  trace: DIM,
  debug: "34",
  info: "32",
  warn: "33",
  error: "31",
  fatal: "1;31",
};

// deno-lint-ignore no-control-regex
const COLOUR_CODE = /\x1b\[[\d;:]*m/g;
const BARE_WORD = /^[^\s"=]+$/;

/** The style that suits standard output. */
export function outputStyle(json: boolean | undefined, showStream: boolean): TextStyle {
  const terminal = Deno.stdout.isTerminal();
  return { json, terminal, colour: terminal && !Deno.noColor, showStream };
}

/** A stored line as it is printed. Only its first line starts at the margin, so no message can pass for a record. */
export function recordText(stream: string, line: string, style: TextStyle): string {
  if (style.json) return style.terminal ? harmlessJson(line) : line;

  const record = tryParse(line);
  if (!record) return harmless(line);

  const paint = (code: string, text: string) => style.colour ? `\x1b[${code}m${text}\x1b[0m` : text;
  const { time, level, msg, ...fields } = record;
  const [headline, ...below] = linesOf(msg.replace(COLOUR_CODE, ""));

  const parts = [paint(DIM, harmless(time)), paint(LEVEL_COLOURS[level], level.toUpperCase().padEnd(5))];
  if (style.showStream) parts.push(paint(CYAN, harmless(stream)));
  if (headline) parts.push(harmless(headline));

  const stacks: string[] = [];
  for (const [key, value] of Object.entries(fields)) {
    parts.push(paint(DIM, `${wordText(key)}=`) + wordText(withoutStacks(value, stacks)));
  }
  return [parts.join(" "), ...[...below, ...stacks.flatMap(linesOf)].map((text) => `    ${harmless(text)}`)].join("\n");
}

/** A spool's file can hold anything after a power cut. */
function tryParse(line: string): LogRecord | undefined {
  try {
    const record = parseRecord(line);
    return typeof record.time === "string" && typeof record.msg === "string" && LEVELS.includes(record.level)
      ? record
      : undefined;
  } catch {
    return undefined;
  }
}

function linesOf(text: string): string[] {
  return text.trimEnd().split(/\r?\n/);
}

/** Moves the stacks of an error and of its causes to `stacks`, to be shown a frame a line. */
function withoutStacks(value: unknown, stacks: string[]): unknown {
  if (typeof (value as Error | null)?.stack !== "string") return value;
  const { stack, ...rest } = value as { stack: string; cause?: unknown };
  stacks.push(stack);
  return { ...rest, cause: withoutStacks(rest.cause, stacks) };
}

function wordText(value: unknown): string {
  return harmless(typeof value === "string" && BARE_WORD.test(value) ? value : new JsonWriter(Infinity).write(value));
}

/** The same JSON, with an escape for each character that a terminal would obey. */
function harmlessJson(line: string): string {
  // A raw carriage return can only be white space between tokens.
  return line.replaceAll("\r", " ").replace(
    /[^\t -~]/g,
    (character) =>
      harmless(character) === character ? character : `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}
