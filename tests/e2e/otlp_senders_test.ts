import { deepEqual, equal, ok } from "node:assert/strict";
import { startTestHub } from "../support/hub.ts";
import { partOf, runSource } from "../support/senders.ts";

const DENO_PROGRAM = `
  import { metrics, trace } from "@opentelemetry/api";
  const server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, () => {
    console.log("handling");
    return new Response("ok");
  });
  await trace.getTracer("shop").startActiveSpan("checkout", async (span) => {
    await (await fetch("http://127.0.0.1:" + server.addr.port)).text();
    span.end();
  });
  metrics.getMeter("shop").createCounter("orders").add(3, { plan: "pro" });
  await server.shutdown();`;

for (const protocol of ["http/protobuf", "http/json"]) {
  Deno.test(`a Deno program under OTEL_DENO shows its lines, traces and metrics (${protocol})`, async () => {
    await using hub = await startTestHub();
    await runSource(DENO_PROGRAM, {
      OTEL_DENO: "true",
      OTEL_SERVICE_NAME: "shop",
      OTEL_EXPORTER_OTLP_ENDPOINT: hub.url,
      OTEL_EXPORTER_OTLP_PROTOCOL: protocol,
    });

    const { traces } = await hub.ask("traces");
    deepEqual(traces.map((it: object) => partOf({ ...it }, { name: 0, spans: 0 })), [{ name: "checkout", spans: 3 }]);
    equal(hub.records("shop").find(({ msg }) => msg === "handling").trace_id, traces[0].trace_id);

    const { metrics, malformed } = await hub.ask("metrics");
    ok(metrics.some((it: { name: string }) => it.name === "http.server.request.duration"));
    equal(malformed, 0);
    const { series: [orders] } = await hub.ask("series", { name: "orders", by: "plan", since: "5m" });
    deepEqual([orders.labels, orders.total], [{ plan: "pro" }, 3]);
  });
}

const exportersProgram = (flavour: string) => `
  import { diag, DiagConsoleLogger, DiagLogLevel, ROOT_CONTEXT, trace } from "@opentelemetry/api";
  import { OTLPLogExporter } from "@opentelemetry/exporter-logs-otlp-${flavour}";
  import { OTLPMetricExporter } from "@opentelemetry/exporter-metrics-otlp-${flavour}";
  import { OTLPTraceExporter } from "@opentelemetry/exporter-trace-otlp-${flavour}";
  import { resourceFromAttributes } from "@opentelemetry/resources";
  import { BatchLogRecordProcessor, LoggerProvider } from "@opentelemetry/sdk-logs";
  import { AggregationType, MeterProvider, PeriodicExportingMetricReader } from "@opentelemetry/sdk-metrics";
  import { BasicTracerProvider, BatchSpanProcessor } from "@opentelemetry/sdk-trace-base";

  diag.setLogger(new DiagConsoleLogger(), DiagLogLevel.WARN);
  const resource = resourceFromAttributes({ "service.name": "shop" });
  const logs = new LoggerProvider({
    resource,
    processors: [new BatchLogRecordProcessor({ exporter: new OTLPLogExporter() })],
  });
  const traces = new BasicTracerProvider({ resource, spanProcessors: [new BatchSpanProcessor(new OTLPTraceExporter())] });
  const meters = new MeterProvider({
    resource,
    readers: [new PeriodicExportingMetricReader({ exporter: new OTLPMetricExporter() })],
    views: [{ instrumentName: "exponential", aggregation: { type: AggregationType.EXPONENTIAL_HISTOGRAM } }],
  });

  const meter = meters.getMeter("shop");
  const histograms = [meter.createHistogram("explicit"), meter.createHistogram("exponential")];
  for (let value = 1; value <= 100; value++) for (const histogram of histograms) histogram.record(value);
  meter.createCounter("orders").add(5);
  meter.createGauge("queue").record(2.5);

  const start = Date.now() - 1000;
  const tracer = traces.getTracer("shop");
  const checkout = tracer.startSpan("checkout", { startTime: start });
  const context = trace.setSpan(ROOT_CONTEXT, checkout);
  const pay = tracer.startSpan("pay", { startTime: start + 10 }, context);
  pay.recordException(new Error("declined"));
  pay.setStatus({ code: 2 }).end(start + 40);
  logs.getLogger("shop").emit({ severityNumber: 13, body: "slow", attributes: { ms: 812, tags: ["a"] }, context });
  checkout.end(start + 100);

  // A point covers the time since its series began, and that must not be none.
  for (const began = Date.now(); Date.now() < began + 5;);
  await Promise.all([logs, traces, meters].map((provider) => provider.shutdown()));`;

const EXPORTERS = [["proto", "gzip", "cumulative"], ["http", "none", "cumulative"], ["proto", "none", "delta"]];

for (const [flavour, compression, temporality] of EXPORTERS) {
  Deno.test(`OpenTelemetry's exporters fill the views (${flavour}, ${compression}, ${temporality})`, async () => {
    await using hub = await startTestHub();
    await runSource(exportersProgram(flavour), {
      OTEL_EXPORTER_OTLP_ENDPOINT: hub.url,
      OTEL_EXPORTER_OTLP_COMPRESSION: compression,
      OTEL_EXPORTER_OTLP_METRICS_TEMPORALITY_PREFERENCE: temporality,
    });
    const records = hub.records("shop");

    const { traces: [trace] } = await hub.ask("traces");
    deepEqual([trace.name, trace.spans, trace.errors, trace.duration_ms], ["checkout", 2, 1, 100]);
    const line = { level: "warn", ms: 812, tags: ["a"], trace_id: trace.trace_id };
    deepEqual(partOf(records.find(({ msg }) => msg === "slow"), line), line);
    equal(records.find(({ name }) => name === "pay").events[0].attributes["exception.message"], "declined");
    const { names } = await hub.ask("profile");
    deepEqual(names.map((it: { self_ms: number }) => it.self_ms).sort(), [30, 70]);

    const seriesOf = async (name: string) => (await hub.ask("series", { name, since: "5m" })).series[0];
    equal(records.find(({ name }) => name === "orders").temporality, temporality);
    equal((await seriesOf("orders")).total, 5);
    equal((await seriesOf("queue")).values.value.findLast(Number), 2.5);
    for (const name of ["explicit", "exponential"]) {
      const { total, values } = await seriesOf(name);
      const median = values.p50.findLast(Number);
      ok(total === 100 && Math.abs(median - 50) <= 2, `${name}: ${total} values with the median ${median}`);
    }
  });
}
