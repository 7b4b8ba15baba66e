import type { Level } from "../../client/protocol/record.ts";
import { lineOfCall } from "../../client/sdk/call_line.ts";
import type { LogMethod } from "../../client/sdk/logger_types.ts";
import { bindFields, type BoundFields, NO_FIELDS } from "../../client/sdk/record_line.ts";
import { imageLine } from "../../client/sdk/telemetry/image_line.ts";
import { Metrics } from "../../client/sdk/telemetry/metrics.ts";
import type { SpanIds } from "../../client/sdk/telemetry/span.ts";
import { valueLine } from "../../client/sdk/telemetry/telemetry_line.ts";
import { hexId } from "./chance.ts";
import { durationOf, type Service, SERVICES, type ShopLog, type Work } from "./work.ts";

/** Writes what the SDK would have sent, had the shop's work been done at some time in the past. */
export class Chronicle {
  #streams = new Map<string, string[]>();
  readonly #services = new Map(SERVICES.map((service) => [service, this.#openService(service)]));
  #time = 0;
  #span: SpanIds | undefined;
  /** Members that the lines now being written end with. */
  #ending = "";

  constructor(readonly tracedSince: number) {}

  perform(work: Work, time: number): void {
    this.#perform(work, time, time >= this.tracedSince ? hexId(32) : undefined, undefined);
  }

  reportMetrics(from: number, to: number): void {
    [this.#time, this.#ending] = [to, `,"start":"${new Date(from).toISOString()}"`];
    for (const { metrics } of this.#services.values()) metrics.report(true);
    this.#ending = "";
  }

  add(stream: string, line: string): void {
    this.#streams.getOrInsert(stream, []).push(line);
  }

  /** Each stream's lines since the last call. */
  take(): Map<string, string[]> {
    const streams = this.#streams;
    this.#streams = new Map();
    return streams;
  }

  #perform(work: Work, start: number, traceId: string | undefined, parent: SpanIds | undefined): void {
    const span = traceId === undefined ? undefined : { traceId, spanId: hexId(16) };
    let time = start;
    for (const part of work.parts) {
      [this.#time, this.#span] = [time, span];
      if (typeof part === "function") part(this.#services.get(work.service)!.log);
      else if (Array.isArray(part)) part.forEach((inner) => this.#perform(inner, time, traceId, span));
      time += durationOf(part);
    }
    if (span) this.add(work.service, spanLine(work, start, span, parent));
  }

  #openService(service: Service): { log: ShopLog; metrics: Metrics } {
    const restamped = (line: string): string =>
      `{"time":"${stampOf(this.#time)}${line.slice(line.indexOf('",'), -"}\n".length)}${this.#ending}}\n`;
    const outlet = { add: (line: string) => this.add(service, restamped(line)), warnOnce: () => {} };
    const metrics = new Metrics(outlet, NO_FIELDS);
    const fields = (): BoundFields =>
      bindFields(NO_FIELDS, this.#span ? { trace_id: this.#span.traceId, span_id: this.#span.spanId } : {});
    const line = (level: Level): LogMethod => (msg, more) => outlet.add(lineOfCall(level, fields(), msg, more));
    const log: ShopLog = {
      debug: line("debug"),
      info: line("info"),
      warn: line("warn"),
      error: line("error"),
      counter: (name, options) => ({ add: metrics.recorder("counter", NO_FIELDS, name, options) }),
      gauge: (name, options) => ({ set: metrics.recorder("gauge", NO_FIELDS, name, options) }),
      histogram: (name, options) => ({ record: metrics.recorder("histogram", NO_FIELDS, name, options) }),
      watch: (name, value) => outlet.add(valueLine(fields(), name, value)),
      image: (name, bytes) => outlet.add(imageLine(outlet, fields(), name, bytes)),
    };
    return { log, metrics };
  }
}

function spanLine(work: Work, start: number, { traceId, spanId }: SpanIds, parent: SpanIds | undefined): string {
  const { name, fields, error } = work;
  const duration = Number(durationOf([work]).toFixed(3));
  return JSON.stringify({
    time: stampOf(start),
    level: error ? "error" : "info",
    msg: error ? `${name} failed after ${duration} ms: ${error}` : `${name} took ${duration} ms`,
    ...fields,
    error,
    _kind: "span",
    name,
    trace_id: traceId,
    span_id: spanId,
    parent_id: parent?.spanId,
    duration_ms: duration,
    status: error ? "error" : "ok",
  }) + "\n";
}

/** To the microsecond. */
function stampOf(time: number): string {
  return new Date(time).toISOString().replace("Z", `${String(Math.floor(time % 1 * 1000)).padStart(3, "0")}Z`);
}
