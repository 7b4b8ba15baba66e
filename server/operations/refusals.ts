import type { HubError, HubErrorCode } from "../hub_error.ts";
import type { HubLog } from "./hub_log.ts";

// Everyday mistakes, and faults that the hub reports by itself.
const NOT_LOGGED: HubErrorCode[] = [
  "bad_query",
  "bad_range",
  "disk_low",
  "internal",
  "not_found",
  "shutting_down",
  "superseded",
  "write_failed",
];

/** Takes note of an error that a client was given. */
export type NoteRefusal = (error: HubError, client: { address: string; token?: string }) => void;

/** Counts them all, and logs those that an operator would want to know of. */
export function refusalNoter(counts: Map<string, number>, log: HubLog): NoteRefusal {
  return ({ code, message }, client) => {
    counts.set(code, (counts.get(code) ?? 0) + 1);
    if (!NOT_LOGGED.includes(code)) {
      log.writeRarely(code, `Refused a client: ${message}`, { event: "refusal", code, ...client });
    }
  };
}
