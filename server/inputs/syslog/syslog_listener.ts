import type { Report } from "../../hub_error.ts";
import type { Intake } from "../../ingest/intake.ts";

export interface SyslogSettings {
  port: number;
}

export interface SyslogOptions extends SyslogSettings {
  intake: Intake;
  peerTimeoutMs: number;
  report: Report;
}

export function startSyslog(_options: SyslogOptions): Promise<{ port: number; close(): Promise<void> }> {
  return Promise.reject(new Error("Syslog is not built."));
}
