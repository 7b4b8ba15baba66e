import type { Address } from "../state/address.ts";

/** Which records a view is about, as the parameters that the search routes take. */
export type Selection = {
  q: string;
  stream: string;
  since: string;
  until: string;
  timezone: string;
  /** Only the routes of lines heed it. */
  telemetry: "hide" | "";
};

export function selectionOf(address: Address): Selection {
  const { query, streams, since, until, utc } = address;
  const zone = utc ? "UTC" : Intl.DateTimeFormat().resolvedOptions().timeZone;
  // Only where it matters, so that switching the clock does not start the list again.
  const timezone = [since, until].some((bound) => /^(today|yesterday|\d{4}-.*\d)$/i.test(bound.trim())) ? zone : "";
  return {
    q: query,
    stream: streams.join(","),
    since,
    until,
    timezone,
    telemetry: hidesTelemetry(address) ? "hide" : "",
  };
}

/** A query that asks about kinds of record gets them all. */
export function namesKind(query: string): boolean {
  return /(^|[\s(])_kind:/.test(query);
}

function hidesTelemetry({ telemetry, query }: Address): boolean {
  return !telemetry && !namesKind(query);
}

/** For traces, which cross streams: the chosen streams say which are meant, and all streams are read for the rest. */
export function acrossStreams(address: Address): Selection & { of: string } {
  const selection = selectionOf(address);
  return { ...selection, stream: "", of: selection.stream };
}
