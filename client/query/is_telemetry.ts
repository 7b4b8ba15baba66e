import { leavesOf } from "./leaves.ts";

/** The kinds of record that have views of their own, and would drown the lines in a list. */
const KINDS = ["metric", "span", "value"];

/** Text that every such record has. */
export const KIND_KEY = '"_kind"';

const KIND_MEMBER = new RegExp(String.raw`${KIND_KEY}\s*:\s*"(?:${KINDS.join("|")})"`);

/** Whether a stored line is a metric's point, a span or a watched value. */
export function isTelemetry(line: string): boolean {
  const at = line.search(KIND_MEMBER);
  if (at < 0) return false;
  const isSurelyOwn = line.lastIndexOf("{", at) === 0 && line[at - 1] !== "\\";
  return isSurelyOwn || leavesOf(line).some(({ path, text }) => path === "_kind" && KINDS.includes(text));
}
