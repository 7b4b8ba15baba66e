// browser.ts with metrics, spans, watched values and pictures.

import { BROWSER_PLATFORM } from "./sdk/browser_platform.ts";
import { openLogger } from "./sdk/open_logger.ts";
import type { Logger, LoggerOptions } from "./sdk/public_types.ts";
import { openTelemetryFamily } from "./sdk/telemetry/telemetry_family.ts";

export type * from "./sdk/public_types.ts";
export { subscribe } from "./browser.ts";

/** A logger that sends to one stream of a hub. Throws only if an option is not valid. */
export function createLogger(options: LoggerOptions): Logger {
  return openLogger(options, BROWSER_PLATFORM, openTelemetryFamily);
}
