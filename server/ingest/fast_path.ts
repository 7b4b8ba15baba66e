// Recognises stored-form lines without parsing them. It may decline any line, since the full path then decides, but
// it must accept only lines that `toStoredLine` leaves unchanged. A property test holds the two together.
import { LEVELS } from "../../client/protocol/record.ts";

/** The levels of JSON that the pattern follows, the record's own included. */
export const FAST_PATH_NESTING = 4;

const PLAIN = String.raw`[^"\\\x00-\x1f]*`;
const STRING = String.raw`"${PLAIN}(?:\\(?:["\\/bfnrt]|u[0-9a-fA-F]{4})${PLAIN})*"`;
const SCALAR = String.raw`${STRING}|-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?|true|false|null`;

// 29 February is left to the full path, which knows the leap years.
const DATE = String
  .raw`\d{4}-(?:(?:0[1-9]|1[0-2])-(?:0[1-9]|1\d|2[0-8])|(?:0[13-9]|1[0-2])-(?:29|30)|(?:0[13578]|1[02])-31)`;
const TIME = String.raw`${DATE}T(?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d\.\d{3,9}Z`;

// With no escapes in it, a key can't spell a reserved one in disguise.
const FIELD_KEY = `"(?!(?:time|level|msg)")${PLAIN}"`;

function value(levels: number): string {
  if (levels === 0) return `(?:${SCALAR})`;
  const inner = value(levels - 1);
  const object = String.raw`\{(?:${STRING}:${inner}(?:,(?=")|(?=\})))*\}`;
  const array = String.raw`\[(?:${inner}(?:,(?!\])|(?=\])))*\]`;
  return `(?:${SCALAR}|${object}|${array})`;
}

const STORED_LINE = new RegExp(
  String.raw`\{"time":"${TIME}","level":"(?:${LEVELS.join("|")})","msg":${STRING}` +
    String.raw`(?:,${FIELD_KEY}:${value(FAST_PATH_NESTING - 1)})*\}\n`,
  "y",
);

/** The index past the run of stored-form lines, each with its line feed, that begins at `start`. */
export function skipStoredLines(text: string, start: number): number {
  let end = start;
  STORED_LINE.lastIndex = start;
  while (STORED_LINE.test(text)) end = STORED_LINE.lastIndex;
  return end;
}
