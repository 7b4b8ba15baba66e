// The same exports as mod.ts, without what a browser can't use, and without telemetry, to stay within 10 kB.

import { BROWSER_PLATFORM } from "./sdk/browser_platform.ts";
import { openBrowserSocket } from "./sdk/browser_socket.ts";
import { openLogger } from "./sdk/open_logger.ts";
import { openPlainFamily } from "./sdk/plain_family.ts";
import type { Logger, LoggerOptions, SubscribeOptions, Subscription } from "./sdk/public_types.ts";
import { Viewer } from "./sdk/viewer.ts";

export type * from "./sdk/public_types.ts";

/** A logger that sends to one stream of a hub. Throws only if an option is not valid. */
export function createLogger(options: LoggerOptions): Logger {
  return openLogger(options, BROWSER_PLATFORM, openPlainFamily);
}

/** Follows streams, with no gap and no repeat. The loop throws if the hub refuses the subscription for good. */
export function subscribe(options: SubscribeOptions): Subscription {
  return new Viewer(options, openBrowserSocket);
}
