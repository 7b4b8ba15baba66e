import type { Logger } from "./logger_types.ts";
import { openLogger } from "./open_logger.ts";
import type { LoggerOptions } from "./options.ts";
import { RUNTIME_PLATFORM } from "./runtime_platform.ts";
import { openTelemetryFamily } from "./telemetry/telemetry_family.ts";

export type { Logger };

/**
 * A logger that sends to one stream of a hub. Throws only if an option is not valid.
 *
 * ```ts ignore
 * const log = createLogger({ url: "http://127.0.0.1:7480", stream: "api" });
 * log.warn("slow query", { ms: 812 });
 * ```
 */
export function createLogger(options: LoggerOptions): Logger {
  return openLogger(options, RUNTIME_PLATFORM, openTelemetryFamily);
}
