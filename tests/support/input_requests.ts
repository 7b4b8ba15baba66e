// OTLP and Loki requests, written once and encoded by libraries that share no code with the hub.
import { Buffer } from "node:buffer";
import protobuf from "protobufjs";
import snappy from "snappyjs";

const { root } = protobuf.parse(`syntax = "proto3";
  message Any { oneof of { string stringValue = 1; bool boolValue = 2; int64 intValue = 3; double doubleValue = 4;
    List arrayValue = 5; Pairs kvlistValue = 6; bytes bytesValue = 7; } }
  message List { repeated Any values = 1; }
  message Pairs { repeated Pair values = 1; }
  message Pair { string key = 1; Any value = 2; }
  message Resource { repeated Pair attributes = 1; }
  message Scope { string name = 1; string version = 2; }

  message logs { repeated OfResource resourceLogs = 1;
    message OfResource { Resource resource = 1; repeated OfScope scopeLogs = 2; }
    message OfScope { Scope scope = 1; repeated Log logRecords = 2; } }
  message Log { fixed64 timeUnixNano = 1; int32 severityNumber = 2; string severityText = 3; Any body = 5;
    repeated Pair attributes = 6; uint32 droppedAttributesCount = 7; bytes traceId = 9; bytes spanId = 10;
    fixed64 observedTimeUnixNano = 11; string eventName = 12; }

  message traces { repeated OfResource resourceSpans = 1;
    message OfResource { Resource resource = 1; repeated OfScope scopeSpans = 2; }
    message OfScope { Scope scope = 1; repeated Span spans = 2; } }
  message Span { bytes traceId = 1; bytes spanId = 2; bytes parentSpanId = 4; string name = 5; int32 kind = 6;
    fixed64 startTimeUnixNano = 7; fixed64 endTimeUnixNano = 8; repeated Pair attributes = 9;
    repeated Event events = 11; repeated Link links = 13; Status status = 15;
    message Event { fixed64 timeUnixNano = 1; string name = 2; repeated Pair attributes = 3; }
    message Link { bytes traceId = 1; bytes spanId = 2; }
    message Status { string message = 2; int32 code = 3; } }

  message metrics { repeated OfResource resourceMetrics = 1;
    message OfResource { Resource resource = 1; repeated OfScope scopeMetrics = 2; }
    message OfScope { Scope scope = 1; repeated Metric metrics = 2; } }
  message Metric { string name = 1; string description = 2; string unit = 3; Sum gauge = 5; Sum sum = 7;
    Histogram histogram = 9; Exponential exponentialHistogram = 10; Summary summary = 11; }
  message Sum { repeated Point dataPoints = 1; int32 aggregationTemporality = 2; bool isMonotonic = 3;
    message Point { fixed64 startTimeUnixNano = 2; fixed64 timeUnixNano = 3; repeated Pair attributes = 7;
      oneof of { double asDouble = 4; sfixed64 asInt = 6; } uint32 flags = 8; } }
  message Histogram { repeated Point dataPoints = 1; int32 aggregationTemporality = 2;
    message Point { fixed64 startTimeUnixNano = 2; fixed64 timeUnixNano = 3; fixed64 count = 4; optional double sum = 5;
      repeated fixed64 bucketCounts = 6; repeated double explicitBounds = 7; } }
  message Exponential { repeated Point dataPoints = 1; int32 aggregationTemporality = 2;
    message Point { fixed64 timeUnixNano = 3; fixed64 count = 4; sint32 scale = 6; fixed64 zeroCount = 7;
      Range positive = 8; Range negative = 9; }
    message Range { sint32 offset = 1; repeated uint64 bucketCounts = 2; } }
  message Summary { repeated Point dataPoints = 1;
    message Point { fixed64 timeUnixNano = 3; fixed64 count = 4; double sum = 5; repeated At quantileValues = 6; }
    message At { double quantile = 1; double value = 2; } }

  message Refusal { int32 code = 1; string message = 2; }

  message loki { repeated Stream streams = 1;
    message Stream { string labels = 1; repeated Entry entries = 2; }
    message Entry { Time timestamp = 1; string line = 2; repeated Label structuredMetadata = 3; }
    message Time { int64 seconds = 1; int32 nanos = 2; }
    message Label { string name = 1; string value = 2; } }`);

export type SignalName = "logs" | "metrics" | "traces";
export const ENCODINGS = ["json", "protobuf"] as const;
export type Encoding = typeof ENCODINGS[number];
export const LOKI_PATH = "/loki/api/v1/push";

export interface InputRequest {
  path: string;
  encoding: Encoding;
  body: Buffer<ArrayBuffer>;
}

const NESTING = {
  logs: ["resourceLogs", "scopeLogs", "logRecords"],
  metrics: ["resourceMetrics", "scopeMetrics", "metrics"],
  traces: ["resourceSpans", "scopeSpans", "spans"],
};

function encoded(type: string, content: object) {
  const message = root.lookupType(type);
  return Buffer.from(message.encode(message.fromObject(content)).finish());
}

/** OTLP's attributes. A string stands for its `stringValue`. */
export function attributes(values: Record<string, string | object>) {
  return Object.entries(values).map(([key, it]) => ({ key, value: typeof it === "string" ? { stringValue: it } : it }));
}

/** Items as OTLP's JSON has them, for each service by its name. `more` are further attributes of each resource. */
export function otlp(signal: SignalName, encoding: Encoding, services: Record<string, object[]>, more = {}) {
  const [resources, scopes, items] = NESTING[signal];
  const json = JSON.stringify({
    [resources]: Object.entries(services).map(([name, all]) => ({
      resource: { attributes: attributes({ ...(name && { "service.name": name }), ...more }) },
      [scopes]: [{ [items]: all }],
    })),
  });
  const withBytes = (key: string, value: string) => key.endsWith("Id") ? Buffer.from(value, "hex") : value;
  const body = encoding === "json" ? Buffer.from(json) : encoded(signal, JSON.parse(json, withBytes));
  return { path: `/v1/${signal}`, encoding, body } satisfies InputRequest;
}

export interface LokiStream {
  stream: Record<string, string>;
  values: [string, string, Record<string, string>?][];
  /** How protobuf spells the labels, if not as usual. */
  labels?: string;
}

export function loki(encoding: Encoding, streams: LokiStream[]): InputRequest {
  const body = encoding === "json" ? Buffer.from(JSON.stringify({ streams })) : snappied(lokiProtobuf(streams));
  return { path: LOKI_PATH, encoding, body };
}

export function lokiProtobuf(streams: LokiStream[]) {
  return encoded("loki", {
    streams: streams.map(({ stream, values, labels }) => ({
      labels: labels ?? `{${Object.entries(stream).map(([key, value]) => `${key}=${JSON.stringify(value)}`)}}`,
      entries: values.map(([time, line, metadata = {}]) => ({
        timestamp: { seconds: time.slice(0, -9) || "0", nanos: Number(time.slice(-9)) },
        line,
        structuredMetadata: Object.entries(metadata).map(([name, value]) => ({ name, value })),
      })),
    })),
  });
}

export function snappied(bytes: Uint8Array): Buffer<ArrayBuffer> {
  return Buffer.from(snappy.compress(Buffer.from(bytes)));
}

/** Gives the answer, with a refusal's code and message read as its protocol writes them. */
export async function push({ url }: { url: string }, { path, encoding, body }: InputRequest, headers = {}) {
  const given = { "Content-Type": encoding === "json" ? "application/json" : "application/x-protobuf", ...headers };
  const response = await fetch(url + path, { method: "POST", body, headers: given });
  const bytes = Buffer.from(await response.arrayBuffer());
  const type = response.headers.get("content-type")?.split(";")[0];
  const content = type === "application/x-protobuf"
    ? root.lookupType("Refusal").decode(bytes).toJSON()
    : type === "application/json"
    ? JSON.parse(bytes.toString())
    : { message: bytes.toString() };
  const { code, message } = content as { code?: number; message: string };
  return { status: response.status, type, code, message, bytes, retryAfter: response.headers.get("retry-after") };
}
