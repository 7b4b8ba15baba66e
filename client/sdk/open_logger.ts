import { buildLogger, type Family } from "./build_logger.ts";
import { safeText } from "./call_line.ts";
import { captureConsole } from "./capture_console.ts";
import type { Logger } from "./logger_types.ts";
import { checkedSenderOptions, chosenLevels, type LoggerOptions } from "./options.ts";
import type { Platform } from "./platform.ts";
import { bindFields, NO_FIELDS, recordLine } from "./record_line.ts";
import type { SenderOptions } from "./sender.ts";

/** A family, and what only its first logger does. */
export interface RootFamily extends Family {
  /** Adds what it has gathered to the sender's lines. */
  report?(): void;
  /** Reports for the last time. */
  stop?(): void;
}

/** Passed in, so that a page that only logs is sent no telemetry code. `settings` opens the spool, so it comes last. */
export type OpenFamily = (settings: () => SenderOptions, options: LoggerOptions) => RootFamily;

/** `createLogger` on a given platform. */
export function openLogger(options: LoggerOptions, platform: Platform, openFamily: OpenFamily): Logger {
  const traits = { levels: chosenLevels(options.level), bound: bindFields(NO_FIELDS, options.fields ?? {}) };
  const family = openFamily(() => checkedSenderOptions(options, platform), options);
  const stops = [family.stop];

  const logger = buildLogger(family, traits, () => {
    for (const stop of stops.splice(0)) stop?.();
    return family.sender.close();
  });

  if (options.captureErrors) {
    const fields = family.lineFields(traits);
    stops.push(platform.captureErrors((error, kind) => {
      const msg = `${kind === "exception" ? "Uncaught" : "Unhandled rejection:"} ${safeText(error)}`;
      family.report?.();
      family.sender.add(recordLine(platform.uncaughtLevel, msg, fields(), { error, uncaught: kind }));
    }));
  }
  if (options.captureConsole) stops.push(captureConsole((level, msg, error) => logger[level](msg, { error })));
  return logger;
}
