import type { Address } from "../state/address.ts";

/** Which records a view is about, as the parameters that the search routes take. */
export type Selection = {
  q: string;
  stream: string;
  since: string;
  until: string;
  timezone: string;
};

export function selectionOf({ query, streams, since, until, utc }: Address): Selection {
  const zone = utc ? "UTC" : Intl.DateTimeFormat().resolvedOptions().timeZone;
  // Only where it matters, so that switching the clock does not start the list again.
  const timezone = [since, until].some((bound) => /^(today|yesterday|\d{4}-.*\d)$/i.test(bound.trim())) ? zone : "";
  return { q: query, stream: streams.join(","), since, until, timezone };
}
