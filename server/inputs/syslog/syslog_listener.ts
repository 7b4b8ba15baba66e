import type { Socket } from "node:dgram";
import { setTimeout } from "node:timers/promises";
import { DEFAULT_LIMITS, MAX_SYSLOG_CONNECTIONS } from "../../../client/protocol/limits.ts";
import { messageOf, UserError } from "../../../client/protocol/user_error.ts";
import { isLoopback } from "../../http/loopback.ts";
import type { Report } from "../../hub_error.ts";
import type { Intake } from "../../ingest/intake.ts";
import { AllowList, LOOPBACK_RANGES } from "./allow_list.ts";
import type { Reception } from "./reception.ts";
import { hourlyReports } from "./refusal_reports.ts";
import { SyslogWriter } from "./syslog_writer.ts";
import { TcpReceiver } from "./tcp_receiver.ts";
import { receiveUdp } from "./udp_receiver.ts";

export const DEFAULT_SYSLOG_HOST = "127.0.0.1";

export interface SyslogSettings {
  /** For both TCP and UDP. 0 takes one that is free for both. */
  port: number;
  host?: string;
  /** The addresses and ranges that may send. Loopback by default. */
  allow?: readonly string[];
  maxConnections?: number;
}

export interface SyslogOptions extends SyslogSettings {
  intake: Intake;
  peerTimeoutMs: number;
  report: Report;
}

const PORT_TRIES = 10;

// A stopping hub reads on until its senders pause for this long, or it has waited this many times.
const QUIET_MS = 25;
const QUIET_TRIES = 40;

/** Syslog has no tokens, so nothing but the list stands between the network and the files. */
export function checkSyslogSettings({ host = DEFAULT_SYSLOG_HOST, allow }: SyslogSettings): void {
  if (isLoopback(host) || allow?.length) return;
  throw new UserError(
    `Cannot take syslog on ${host} from just anyone: it has no tokens. ` +
      "Name who may send with --syslog-allow, such as 10.0.0.0/8.",
  );
}

export async function startSyslog(options: SyslogOptions): Promise<{ port: number; close(): Promise<void> }> {
  checkSyslogSettings(options);
  const { host = DEFAULT_SYSLOG_HOST, maxConnections = MAX_SYSLOG_CONNECTIONS } = options;
  const { maxRecordSize = DEFAULT_LIMITS.maxRecordSize } = options.intake.lineContext();
  const reception = receptionFor(options);
  const { listener, udp } = await bindBoth(host, options.port, reception);
  // More than a record can hold, so that JSON a little over the limit is still read as JSON.
  const limits = { maxConnections, longestFrame: 2 * maxRecordSize, silenceMs: options.peerTimeoutMs };
  const tcp = new TcpReceiver(listener, reception, limits);

  return {
    port: listener.addr.port,
    async close() {
      await quiet(reception);
      reception.writer.stopRetrying();
      await Promise.all([tcp.close(), new Promise<void>((resolve) => udp.close(resolve))]);
      await reception.writer.finish();
    },
  };
}

function receptionFor({ intake, allow, ...options }: SyslogOptions): Reception {
  const list = new AllowList(allow?.length ? allow : LOOPBACK_RANGES);
  const report = hourlyReports(options.report, () => intake.lineContext().now);
  return {
    writer: new SyslogWriter(intake, options.report),
    admits(address) {
      if (list.allows(address)) return true;
      report(`Refused syslog from ${address}, which is not in --syslog-allow.`);
      return false;
    },
    report,
    arrivals: 0,
  };
}

async function bindBoth(
  host: string,
  port: number,
  reception: Reception,
): Promise<{ listener: Deno.TcpListener; udp: Socket }> {
  for (let tries = 1;; tries++) {
    let listener: Deno.TcpListener | undefined;
    try {
      listener = Deno.listen({ hostname: host, port });
      return { listener, udp: await receiveUdp(listener.addr.hostname, listener.addr.port, reception) };
    } catch (error) {
      listener?.close();
      if (port === 0 && listener && tries < PORT_TRIES) continue;
      throw new UserError(`Cannot take syslog on ${host}, ${listener ? "UDP" : "TCP"} port ${port}: ${causeOf(error)}`);
    }
  }
}

function causeOf(error: unknown): string {
  const { code } = error as { code?: string };
  if (code === "EADDRINUSE") return "another program is using that port. Stop it or pass another to --syslog.";
  if (code === "EACCES") return "a port below 1024 needs privileges. Pass another to --syslog, such as 5514.";
  return code === "EADDRNOTAVAIL" ? "this machine has no such address. Check --syslog-host." : messageOf(error);
}

async function quiet(reception: Reception): Promise<void> {
  for (let tries = 0, seen = -1; tries < QUIET_TRIES; tries++) {
    if (seen === reception.arrivals && reception.writer.backlog === 0) return;
    seen = reception.arrivals;
    await setTimeout(QUIET_MS);
  }
}
