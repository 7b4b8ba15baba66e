import type { Report } from "../../hub_error.ts";
import type { SyslogWriter } from "./syslog_writer.ts";

/** What the TCP and the UDP side share. */
export interface Reception {
  writer: SyslogWriter;
  /** Whether this address may send. A refusal is reported. */
  admits(address: string): boolean;
  /** Bounded, so it may be called for each refusal. */
  report: Report;
  /** Reads and datagrams so far. */
  arrivals: number;
}
