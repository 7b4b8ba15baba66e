import type { Option } from "commander";
import type { SyslogSettings } from "../inputs/syslog/syslog_listener.ts";

export interface SyslogFlags {
  syslog?: number;
}

export function syslogFlags(): Option[] {
  return [];
}

export function syslogSettings({ syslog }: SyslogFlags): SyslogSettings | undefined {
  return syslog === undefined ? undefined : { port: syslog };
}
