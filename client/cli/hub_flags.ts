import { type Command, Option } from "commander";
import { DEFAULT_HUB_URL } from "../protocol/frames.ts";
import { messageOf, UserError } from "../protocol/user_error.ts";
import { type HubOptions, hubsOf } from "../sdk/hubs.ts";

export interface HubFlags {
  /** Addresses, parted by commas. */
  hub?: string;
  token?: string;
  ca?: string;
}

/** Checked, with the CA's file read. */
export interface HubAccess extends HubOptions {
  url: string;
}

/** Commander quotes a value that it refuses, and these may be secrets, so `hubAccess` checks them instead. */
export function addHubFlags(command: Command): Command {
  const hub = `the hub's address; for a cluster, several with commas (default: ${DEFAULT_HUB_URL})`;
  return command
    .addOption(new Option("--hub <url>", hub).env("TAILRACE_HUB"))
    .addOption(new Option("--token <token>", "if the hub needs one").env("TAILRACE_TOKEN"))
    .addOption(new Option("--ca <file>", "trust this certificate authority, in PEM").env("TAILRACE_CA"))
    .configureOutput({ outputError: (text, write) => write(withoutValues(text)) });
}

/** A mistyped `--token=…` is quoted whole as an unknown option. */
function withoutValues(error: string): string {
  return error.replace(/(unknown option '[^=]*)=[^]*'/, "$1=…'");
}

export function hubAccess({ hub = DEFAULT_HUB_URL, token, ca: file }: HubFlags): HubAccess {
  // The flag after one that lacks its value is taken for that value, and its own value for a file or a query.
  if (hub.startsWith("-")) throw new UserError(`--hub needs the hub's address, such as ${DEFAULT_HUB_URL}.`);
  const hubs = hubsOf({ url: hub, token, ca: file ? readCertificates(file) : undefined });
  return { url: hubs.addresses.join(","), token: hubs.token, ca: hubs.ca };
}

export function readCertificates(file: string, flag = "--ca"): string {
  try {
    const text = Deno.readTextFileSync(file);
    if (!text.includes("-----BEGIN CERTIFICATE-----")) throw new Error("it holds no certificate in PEM");
    return text;
  } catch (error) {
    throw new UserError(`Cannot use "${file}" for ${flag}: ${messageOf(error).replace(/ \(os error .*/s, "")}.`);
  }
}
