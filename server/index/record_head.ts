import { LEVELS } from "../../client/protocol/record.ts";
import { leavesOf } from "../../client/query/leaves.ts";

/** What orders and counts a record. */
export interface RecordHead {
  /** Its time without the "Z". Such strings sort as the times do, but equal times may differ in trailing zeros. */
  stamp: string;
  /** Its place in `LEVELS`. */
  level: number;
}

const TIME = String.raw`\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3,9}`;
const COMPACT_HEAD = new RegExp(String.raw`^\{"time":"(${TIME})Z","level":"(${LEVELS.join("|")})"`);
const RANKS = new Map<string, number>(LEVELS.map((level, rank) => [level, rank]));
const TIME_WITHOUT_ZONE_LENGTH = "2026-12-21T09:30:00.123456789".length;

/** `undefined` for a line that is not a record, as when someone has edited the file. */
export function headOf(line: string): RecordHead | undefined {
  const match = COMPACT_HEAD.exec(line) ?? COMPACT_HEAD.exec(compactHead(line));
  return match ? { stamp: match[1], level: RANKS.get(match[2])! } : undefined;
}

/** With 9 fraction digits, so that two are equal, or in order, exactly when their times are. */
export function fullTime(stamp: string): string {
  return stamp.padEnd(TIME_WITHOUT_ZONE_LENGTH, "0") + "Z";
}

/** A stored line may have spaces and escapes in its first two members. */
function compactHead(line: string): string {
  return JSON.stringify(Object.fromEntries(leavesOf(line).slice(0, 2).map(({ path, text }) => [path, text])));
}

/** Of a stamp or a full time. */
export function millisecondsOf(time: string): number {
  return Date.parse(`${time.slice(0, "2026-12-21T09:30:00.123".length)}Z`);
}
