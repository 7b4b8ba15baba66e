import { buildLogger, type Family, type Traits } from "../build_logger.ts";
import type { Logger, Span, TelemetryMethods } from "../logger_types.ts";
import { bindFields, type BoundFields } from "../record_line.ts";
import { imageLine } from "./image_line.ts";
import type { Metrics } from "./metrics.ts";
import { parseTraceparent, runInSpan, type SpanContext, type SpanIds, startSpan, traceparentOf } from "./span.ts";
import { type Outlet, shortText, valueLine } from "./telemetry_line.ts";

interface Tools {
  family: Family;
  outlet: Outlet;
  metrics: Metrics;
  spanContext?: SpanContext;
}

// deno-lint-ignore no-explicit-any
type Work = (span: Span) => any;

// Compilers turn `using` into the registered symbol where the runtime lacks its own.
const DISPOSE: typeof Symbol.dispose = Symbol.dispose ?? Symbol.for("Symbol.dispose");

export function telemetryMethods(tools: Tools, traits: Traits): TelemetryMethods {
  const { outlet, metrics, spanContext } = tools;
  const { bound } = traits;
  const lineFields = fieldsWithSpan(traits, spanContext);

  return {
    counter(name, options) {
      const record = metrics.recorder("counter", bound, name, options);
      return { add: (amount = 1, labels) => record(amount, labels) };
    },
    gauge: (name, options) => ({ set: metrics.recorder("gauge", bound, name, options) }),
    histogram: (name, options) => ({ record: metrics.recorder("histogram", bound, name, options) }),

    span: (name: string, fields?: object, work?: Work) =>
      typeof fields === "function"
        ? span(tools, traits, name, undefined, fields as Work)
        : span(tools, traits, name, fields, work),
    continueTrace: (traceparent) => loggerUnder(tools, traits, parseTraceparent(traceparent)),
    traceparent() {
      const span = currentSpan(traits, spanContext);
      return span && traceparentOf(span);
    },

    watch: (name, value) => outlet.add(valueLine(lineFields(), shortText(name), value)),
    image: (name, bytes) => outlet.add(imageLine(outlet, lineFields(), shortText(name), bytes)),
  };
}

/** Gives the logger's fields and the ids of the current span. They are written anew only when that changes. */
export function fieldsWithSpan(traits: Traits, spanContext?: SpanContext): () => BoundFields {
  const { bound } = traits;
  let lastSpan: SpanIds | undefined;
  let lastFields = bound;
  return () => {
    const span = currentSpan(traits, spanContext);
    if (!span) return bound;
    if (span !== lastSpan) lastFields = bindFields(bound, { trace_id: span.traceId, span_id: span.spanId });
    lastSpan = span;
    return lastFields;
  };
}

function currentSpan({ under }: Traits, spanContext?: SpanContext): SpanIds | undefined {
  return under ? under.span : spanContext?.current();
}

function loggerUnder({ family }: Tools, traits: Traits, span: SpanIds | undefined): Logger {
  return buildLogger(family, { ...traits, under: { span } });
}

function span(tools: Tools, traits: Traits, name: unknown, fields?: object, work?: Work): ReturnType<Work> {
  const { outlet, spanContext } = tools;
  const controls = startSpan(outlet, traits.bound, shortText(name), currentSpan(traits, spanContext));
  if (fields) controls.set(fields);

  const leave = work ? undefined : spanContext?.enter(controls);
  const end = () => {
    leave?.();
    controls.end();
  };
  let log: Logger | undefined;
  const span: Span = {
    ...controls,
    end,
    [DISPOSE]: end,
    get log() {
      return log ??= loggerUnder(tools, traits, controls);
    },
  };

  if (!work) return span;
  const run = () => runInSpan(controls, () => work(span));
  return spanContext ? spanContext.run(controls, run) : run();
}
