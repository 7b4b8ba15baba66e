import type { Level } from "../protocol/record.ts";
import { lineOfCall } from "./call_line.ts";
import type { Logger, LogMethod, Span } from "./logger_types.ts";
import { chosenLevels } from "./options.ts";
import { bindFields, type BoundFields } from "./record_line.ts";
import { imageLine } from "./telemetry/image_line.ts";
import type { Metrics } from "./telemetry/metrics.ts";
import { parseTraceparent, runInSpan, type SpanContext, type SpanIds } from "./telemetry/span.ts";
import { startSpan, traceparentOf } from "./telemetry/span.ts";
import { type Outlet, shortText, valueLine } from "./telemetry/telemetry_line.ts";

/** What a logger shares with all that are made from it. */
export interface Family {
  outlet: Outlet;
  metrics: Metrics;
  spanContext?: SpanContext;
  flush(): Promise<boolean>;
}

/** What is a logger's own. */
export interface Traits {
  levels: readonly Level[];
  bound: BoundFields;
  /** The span that its records belong to at this moment. */
  currentSpan(): SpanIds | undefined;
}

// Compilers turn `using` into the registered symbols where the runtime lacks its own.
const DISPOSE: typeof Symbol.dispose = Symbol.dispose ?? Symbol.for("Symbol.dispose");
const ASYNC_DISPOSE: typeof Symbol.asyncDispose = Symbol.asyncDispose ?? Symbol.for("Symbol.asyncDispose");

export function buildLogger(family: Family, traits: Traits, close: Logger["close"] = family.flush): Logger {
  const { outlet, metrics } = family;
  const { levels, bound, currentSpan } = traits;
  const lineFields = fieldsWithSpan(traits);
  const method = (level: Level): LogMethod =>
    levels.includes(level) ? (msg, fields) => outlet.add(lineOfCall(level, lineFields(), msg, fields)) : ignore;

  return {
    trace: method("trace"),
    debug: method("debug"),
    info: method("info"),
    warn: method("warn"),
    error: method("error"),
    fatal: method("fatal"),
    child: (fields, options) =>
      buildLogger(family, {
        levels: options?.level ? chosenLevels(options.level) : levels,
        bound: bindFields(bound, fields ?? {}),
        currentSpan,
      }),
    enabled: (level) => levels.includes(level),

    counter(name, options) {
      const record = metrics.recorder("counter", bound, name, options);
      return { add: (amount = 1, labels) => record(amount, labels) };
    },
    gauge: (name, options) => ({ set: metrics.recorder("gauge", bound, name, options) }),
    histogram: (name, options) => ({ record: metrics.recorder("histogram", bound, name, options) }),

    span: (name: string, fields?: object, work?: Work) =>
      typeof fields === "function"
        ? span(family, traits, name, undefined, fields as Work)
        : span(family, traits, name, fields, work),
    continueTrace: (traceparent) => loggerUnder(family, traits, parseTraceparent(traceparent)),
    traceparent() {
      const span = currentSpan();
      return span && traceparentOf(span);
    },

    watch: (name, value) => outlet.add(valueLine(lineFields(), shortText(name), value)),
    image: (name, bytes) => outlet.add(imageLine(outlet, lineFields(), shortText(name), bytes)),

    flush: family.flush,
    close,
    [ASYNC_DISPOSE]: async () => void await close(),
  };
}

function ignore(): void {}

/** Gives the logger's fields and the ids of the current span. They are written anew only when that changes. */
export function fieldsWithSpan({ bound, currentSpan }: Traits): () => BoundFields {
  let lastSpan: SpanIds | undefined;
  let lastFields = bound;
  return () => {
    const span = currentSpan();
    if (!span) return bound;
    if (span !== lastSpan) lastFields = bindFields(bound, { trace_id: span.traceId, span_id: span.spanId });
    lastSpan = span;
    return lastFields;
  };
}

function loggerUnder(family: Family, traits: Traits, span: SpanIds | undefined): Logger {
  return buildLogger(family, { ...traits, currentSpan: () => span });
}

// deno-lint-ignore no-explicit-any
type Work = (span: Span) => any;

function span(family: Family, traits: Traits, name: unknown, fields?: object, work?: Work): ReturnType<Work> {
  const { outlet, spanContext } = family;
  const controls = startSpan(outlet, traits.bound, shortText(name), traits.currentSpan());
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
      return log ??= loggerUnder(family, traits, controls);
    },
  };

  if (!work) return span;
  const run = () => runInSpan(controls, () => work(span));
  return spanContext ? spanContext.run(controls, run) : run();
}
