import { RE2JS } from "re2js";
import { MAX_REGEX_STEPS } from "../protocol/limits.ts";

/** A user's regular expression. It takes time in proportion to the text, whatever the pattern. */
export function compileRegex(source: string): RE2JS {
  // Compiled as written first, so that an error quotes what the user wrote.
  if (RE2JS.compile(source).programSize() > MAX_REGEX_STEPS) throw new Error("this regular expression is too large");
  return RE2JS.compile(source, RE2JS.CASE_INSENSITIVE);
}
