import { buildLogger, fieldsWithSpan, type Traits } from "./build_logger.ts";
import { safeText } from "./call_line.ts";
import { captureConsole } from "./capture_console.ts";
import type { Logger } from "./logger_types.ts";
import { checkedSenderOptions, chosenLevels, type LoggerOptions, milliseconds } from "./options.ts";
import type { Platform } from "./platform.ts";
import { bindFields, NO_FIELDS, recordLine } from "./record_line.ts";
import { Sender } from "./sender.ts";
import { Metrics } from "./telemetry/metrics.ts";
import type { Outlet } from "./telemetry/telemetry_line.ts";
import { unref } from "./timer.ts";

const DEFAULT_METRIC_INTERVAL_MS = 10_000;

/** `createLogger` on a given platform. */
export function openLogger(options: LoggerOptions, platform: Platform): Logger {
  const { spanContext } = platform;
  const bound = bindFields(NO_FIELDS, options.fields ?? {});
  const traits: Traits = { levels: chosenLevels(options.level), bound, currentSpan: () => spanContext?.current() };
  const interval = milliseconds("metricInterval", options.metricInterval ?? DEFAULT_METRIC_INTERVAL_MS);
  const settings = checkedSenderOptions(options, platform);

  // Before the sender listens, so that its last delivery takes these along.
  const stops = [platform.onEnd(reportLast)];
  const sender = new Sender(settings);
  const outlet = outletTo(sender, settings.warn);
  const metrics = new Metrics(outlet, bound);
  stops.push(reportRegularly(metrics, sender, interval));

  function reportLast(certain: boolean): void {
    metrics.ended ||= certain;
    metrics.report();
  }

  function flush(): Promise<boolean> {
    metrics.report();
    return sender.flush();
  }

  const logger = buildLogger({ outlet, metrics, spanContext, flush }, traits, () => {
    for (const stop of stops.splice(0)) stop();
    reportLast(true);
    return sender.close();
  });

  if (options.captureErrors) {
    const fields = fieldsWithSpan(traits);
    stops.push(platform.captureErrors((error, kind) => {
      const msg = `${kind === "exception" ? "Uncaught" : "Unhandled rejection:"} ${safeText(error)}`;
      metrics.report();
      sender.add(recordLine(platform.uncaughtLevel, msg, fields(), { error, uncaught: kind }));
    }));
  }
  if (options.captureConsole) stops.push(captureConsole((level, msg, error) => logger[level](msg, { error })));
  return logger;
}

function outletTo(sender: Sender, warn: (message: string) => void): Outlet {
  const told = new Set<string>();
  return {
    add: (line) => sender.add(line),
    warnOnce(topic, message) {
      if (told.has(topic)) return;
      told.add(topic);
      warn(message);
    },
  };
}

/** Returns the function that stops it. */
function reportRegularly(metrics: Metrics, sender: Sender, interval: number): () => void {
  let lastReported = 0;
  const timer = setInterval(() => {
    // A report holds the process until it is acknowledged, so repeats that overlapped would hold it for ever.
    const isHeld = sender.delivering && sender.last - sender.waiting < lastReported;
    const before = sender.last;
    metrics.report(!isHeld);
    if (sender.last > before) lastReported = sender.last;
  }, interval);
  unref(timer);
  return () => clearInterval(timer);
}
