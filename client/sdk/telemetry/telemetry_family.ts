import type { RootFamily } from "../open_logger.ts";
import { type LoggerOptions, milliseconds } from "../options.ts";
import { bindFields, NO_FIELDS } from "../record_line.ts";
import { Sender, type SenderOptions } from "../sender.ts";
import { unref } from "../timer.ts";
import { Metrics } from "./metrics.ts";
import type { Outlet } from "./telemetry_line.ts";
import { fieldsWithSpan, telemetryMethods } from "./telemetry_methods.ts";

const DEFAULT_METRIC_INTERVAL_MS = 10_000;

/** For loggers with metrics, spans, watched values and pictures. */
export function openTelemetryFamily(openSettings: () => SenderOptions, options: LoggerOptions): RootFamily {
  const interval = milliseconds("metricInterval", options.metricInterval ?? DEFAULT_METRIC_INTERVAL_MS);
  const settings = openSettings();
  const { spanContext, onEnd } = settings.platform;

  // Before the sender listens, so that its last delivery takes these along.
  const stopWatchingEnd = onEnd(reportLast);
  const sender = new Sender(settings);
  const outlet = outletTo(sender, settings.warn);
  const metrics = new Metrics(outlet, bindFields(NO_FIELDS, options.fields ?? {}));
  const stopReporting = reportRegularly(metrics, sender, interval);

  function reportLast(certain: boolean): void {
    metrics.ended ||= certain;
    metrics.report();
  }

  const family: RootFamily = {
    sender,
    lineFields: (traits) => fieldsWithSpan(traits, spanContext),
    telemetryMethods: (traits) => telemetryMethods(tools, traits),
    report: () => metrics.report(),
    flush() {
      metrics.report();
      return sender.flush();
    },
    stop() {
      stopWatchingEnd();
      stopReporting();
      reportLast(true);
    },
  };
  const tools = { family, outlet, metrics, spanContext };
  return family;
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
