import { isIP } from "node:net";
import type { Option } from "commander";
import { z } from "zod";
import { checked, flag, wholeNumber } from "../../client/cli/flags.ts";
import { UserError } from "../../client/protocol/user_error.ts";
import { readRange } from "../inputs/syslog/allow_list.ts";
import { checkSyslogSettings, DEFAULT_SYSLOG_HOST, type SyslogSettings } from "../inputs/syslog/syslog_listener.ts";

export interface SyslogFlags {
  syslog?: number;
  syslogHost?: string;
  syslogAllow?: string[];
}

const address = z.string()
  .transform((host) => host === "localhost" ? DEFAULT_SYSLOG_HOST : host.replace(/^\[(.*)\]$/, "$1"))
  .refine(isIP, "Give an address of this machine, or 0.0.0.0 or :: for all of them.");

const range = z.string().trim().refine(
  readRange,
  "Give addresses or ranges, such as 10.0.0.7,192.168.0.0/16,fd00::/8.",
);

export function syslogFlags(): Option[] {
  return [
    flag("--syslog <port>", "take syslog on this TCP and UDP port; 0 takes a free one", wholeNumber(0, 65_535)),
    flag("--syslog-host <address>", "the address to take syslog on", address).default(DEFAULT_SYSLOG_HOST),
    flag("--syslog-allow <ranges>", "who may send syslog; repeat it or use commas", range).default([], "loopback")
      .argParser((list: string, earlier: string[]) => [...earlier, ...list.split(",").map(checked(range))]),
  ];
}

export function syslogSettings(flags: SyslogFlags): SyslogSettings | undefined {
  const { syslog: port, syslogHost: host = DEFAULT_SYSLOG_HOST, syslogAllow: allow = [] } = flags;
  if (port === undefined) {
    if (host === DEFAULT_SYSLOG_HOST && allow.length === 0) return undefined;
    throw new UserError("Cannot use --syslog-host or --syslog-allow without a port. Pass --syslog, such as 5514.");
  }
  // Here too, so that a hub that will not start has not touched its data folder.
  checkSyslogSettings({ port, host, allow });
  return { port, host, allow };
}
