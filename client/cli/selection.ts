// Which records a command is about: a query, streams and a time range.
import { type Command, Option } from "commander";
import { z } from "zod";
import { UserError } from "../protocol/user_error.ts";
import { parseTimeBound, TIME_BOUND_RULE } from "../query/time_bound.ts";
import { checkQuery } from "./check_query.ts";
import { flag, timeZone } from "./flags.ts";
import { addHubFlags, type HubFlags } from "./hub_flags.ts";
import type { HubApi } from "./hub_api.ts";
import { addPatterns, unmatchedPatterns } from "./stream_patterns.ts";
import { warn } from "./terminal.ts";

export interface SelectionFlags extends HubFlags {
  stream?: string[];
  since?: string;
  until?: string;
  timezone?: string;
}

/** As the hub's routes take it. */
export type Selection = { q: string; stream?: string[]; since?: string; until?: string; timezone: string };

const timeBound = z.string()
  .refine((text) => parseTimeBound(text, Date.now(), "UTC") !== undefined, `For a time, ${TIME_BOUND_RULE}.`);

export function addSelectionFlags(command: Command): Command {
  const streams = new Option("--stream <names>", "names, or patterns with *; repeat it or use commas (default: all)");
  command
    .addOption(streams.argParser(addPatterns))
    .addOption(flag("--since <time>", "from this time on: 15m, yesterday, a date or an instant", timeBound))
    .addOption(flag("--until <time>", "up to this time, and not including it", timeBound))
    .addOption(flag("--timezone <zone>", "the zone of --since and --until (default: this machine's)", timeZone));
  return addHubFlags(command);
}

/** Refuses what could only give an empty answer by mistake, which would look like a true one. */
export async function selectionFrom(query: string, flags: SelectionFlags, hub: HubApi): Promise<Selection> {
  const { stream, since, until, timezone = Temporal.Now.timeZoneId() } = flags;
  checkQuery(query);

  const now = Date.now();
  const [start, end] = [since, until].map((text) => text && parseTimeBound(text, now, timezone));
  if (start && end && Temporal.Instant.compare(start, end) >= 0) {
    throw new UserError(`--since ${since} is not before --until ${until}. --until does not include its own moment.`);
  }

  if (stream) checkStreams(stream, (await hub.streams()).map(({ name }) => name));
  return { q: query, stream, since, until, timezone };
}

/** Throws if no pattern matches a stream, and warns if only some do. */
export function checkStreams(patterns: string[], streams: string[]): void {
  const unmatched = unmatchedPatterns(patterns, streams);
  if (unmatched.length === 0) return;

  const message = `No stream matches ${unmatched.map((pattern) => `"${pattern}"`).join(" or ")}.`;
  if (unmatched.length === patterns.length) throw new UserError(message);
  warn(message);
}
