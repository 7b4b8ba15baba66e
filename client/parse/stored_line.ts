import { isBlank, RecordMaker } from "./record_maker.ts";

export interface LineContext {
  /** The time of receipt, in milliseconds. */
  now: number;
  /** For times that state no zone. By default this machine's. */
  timezone?: string;
  maxRecordSize?: number;
  maxNesting?: number;
}

// A hub passes the same settings for every line, and setting up for each would cost more than the line.
let last: { context: LineContext; maker: RecordMaker } | undefined;

/**
 * One line of text, without its line end, as one stored-form line without a line end. A line that is in stored form
 * is returned unchanged, and a blank one gives undefined. No line makes it throw.
 */
export function toStoredLine(line: string, context: LineContext): string | undefined {
  if (isBlank(line)) return undefined;
  const { timezone, maxRecordSize, maxNesting } = context;
  if (!last || !hasSameSettings(last.context, context)) {
    last = { context: { ...context }, maker: new RecordMaker({ timezone, maxRecordSize, maxNesting }) };
  }
  last.maker.times.now = context.now;
  return last.maker.record(line[0] === "\ufeff" ? line.slice(1) : line);
}

function hasSameSettings(a: LineContext, b: LineContext): boolean {
  return a.timezone === b.timezone && a.maxRecordSize === b.maxRecordSize && a.maxNesting === b.maxNesting;
}
