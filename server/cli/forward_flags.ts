import { Option } from "commander";
import { readCertificates } from "../../client/cli/hub_flags.ts";
import { addPatterns } from "../../client/cli/stream_patterns.ts";
import { UserError } from "../../client/protocol/user_error.ts";
import { hubsOf } from "../../client/sdk/hubs.ts";
import type { ForwardSettings } from "../forward/forwarder.ts";

export interface ForwardFlags {
  forward?: string;
  forwardStreams?: string[];
  forwardToken?: string;
  forwardCa?: string;
}

/** Commander quotes a value that it refuses, and these may be secrets, so `forwardSettings` checks them instead. */
export function forwardFlags(): Option[] {
  return [
    new Option("--forward <url>", "send records on to this hub; for a cluster, several with commas"),
    new Option("--forward-streams <patterns>", "only these, such as 'api,web-*' (default: all)")
      .argParser((list: string, earlier?: string[]) => list === "" ? earlier : addPatterns(list, earlier)),
    new Option("--forward-token <token>", "a write token of that hub"),
    new Option("--forward-ca <file>", "trust this certificate authority for that hub, in PEM"),
  ];
}

export function forwardSettings(flags: ForwardFlags): ForwardSettings | undefined {
  const { forward, forwardStreams, forwardToken, forwardCa } = flags;
  if (!forward) {
    if (!forwardStreams?.length && !forwardToken && !forwardCa) return undefined;
    throw new UserError("--forward-streams, --forward-token and --forward-ca need --forward and a hub's address.");
  }
  // The flag after one that lacks its value is taken for that value.
  if (forward.startsWith("-")) {
    throw new UserError("--forward needs a hub's address, such as https://logs.example.com.");
  }

  const ca = forwardCa ? readCertificates(forwardCa, "--forward-ca") : undefined;
  const { addresses, token } = hubsOf({ url: forward, token: forwardToken, ca });
  return { url: addresses.join(","), token, ca, streams: forwardStreams?.length ? forwardStreams : undefined };
}
