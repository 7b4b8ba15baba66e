import { RE2JS } from "re2js";
import { messageOf, quoted, UserError } from "../protocol/user_error.ts";

/** The pattern sees this much of a line. */
const START_LENGTH = 4096;

let last: { pattern: string; compiled: RE2JS } | undefined;

/** The test that `--multiline` stands for. It takes time in proportion to the line, whatever the pattern. */
export function firstLineRule(pattern: string): (line: string) => boolean {
  try {
    // An agent makes a parser for each of thousands of files, all with the same pattern.
    if (last?.pattern !== pattern) last = { pattern, compiled: RE2JS.compile(pattern) };
  } catch (error) {
    throw new UserError(
      `Cannot use ${quoted(pattern)} for --multiline: ${messageOf(error)}. ` +
        "Give a regular expression in RE2's syntax, which has no look-around or back-references.",
    );
  }
  const { compiled } = last;
  return (line) => compiled.test(line.slice(0, START_LENGTH));
}
