import { SYSLOG_REPORTS_AN_HOUR } from "../../../client/protocol/limits.ts";
import type { Report } from "../../hub_error.ts";

const HOUR_MS = 3_600_000;

/** Says each thing once an hour, and only so many things, since anyone who can reach the port can cause them. */
export function hourlyReports(report: Report, now: () => number): Report {
  const said = new Set<string>();
  let hourEnd = -Infinity;
  return (message) => {
    if (now() >= hourEnd) {
      said.clear();
      hourEnd = now() + HOUR_MS;
    }
    if (said.size > SYSLOG_REPORTS_AN_HOUR || said.has(message)) return;
    said.add(message);
    report(
      said.size > SYSLOG_REPORTS_AN_HOUR ? "More syslog senders were refused, and go unreported this hour." : message,
    );
  };
}
