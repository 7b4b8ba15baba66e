import { Buffer } from "node:buffer";
import { type Context, Hono } from "hono";
import type { Limits } from "../../client/protocol/limits.ts";
import type { BodyReader } from "../http/request_body.ts";
import type { HubError } from "../hub_error.ts";
import type { Intake } from "../ingest/intake.ts";
import { Converter } from "./converter.ts";
import { lokiConversion } from "./loki/push_request.ts";
import { otlpEncoding, otlpRefusal, otlpSuccess } from "./otlp/answers.ts";
import { otlpConversion, SIGNALS } from "./otlp/export_request.ts";

export interface InputOptions {
  bodies: BodyReader;
  limits: Limits;
  /** Holds what is stored to the streams and the rate of the request's token. */
  intakeFor(c: Context): Intake;
}

const LOKI_PATH = "/loki/api/v1/push";
const OTLP_PATHS = new Map(SIGNALS.map((signal) => [`/v1/${signal.name}`, signal]));

function isInputRoute(path: string): boolean {
  return path === LOKI_PATH || OTLP_PATHS.has(path);
}

/** The routes of other protocols. */
export function inputRoutes({ bodies, limits, intakeFor }: InputOptions): Hono {
  const routes = new Hono();
  const converter = new Converter(limits);

  for (const [path, signal] of OTLP_PATHS) {
    routes.post(path, async (c) => {
      const encoding = otlpEncoding(mediaType(c));
      const intake = intakeFor(c);
      using body = await bodies.read(c.req.raw);
      const conversion = otlpConversion(signal, encoding, asBuffer(body.bytes), intake.lineContext());
      await converter.store(conversion, body, intake, c.req.raw.signal);
      return otlpSuccess(encoding);
    });
  }

  return routes.post(LOKI_PATH, async (c) => {
    const encoding = mediaType(c) === "application/json" ? "json" : "protobuf";
    const intake = intakeFor(c);
    using body = await bodies.read(withoutSnappyHeader(c.req.raw));
    const conversion = lokiConversion(encoding, asBuffer(body.bytes), intake.lineContext(), limits.maxRequestSize);
    await converter.store(conversion, body, intake, c.req.raw.signal);
    return c.body(null, 204);
  });
}

/** A refusal in the protocol's own form, if the request was for one of these routes. */
export function inputRefusal(c: Context, error: HubError): Response | undefined {
  if (!isInputRoute(c.req.path)) return undefined;
  const { message, retry } = error;
  // OTLP's senders give up on a 500.
  const status: number = retry && error.status >= 500 ? 503 : error.status;
  const response = c.req.path === LOKI_PATH
    ? new Response(`${message}\n`, { status, headers: { "Content-Type": "text/plain; charset=utf-8" } })
    : otlpRefusal(mediaType(c), status, message);
  if (retry) response.headers.set("Retry-After", "1");
  return response;
}

function mediaType(c: Context): string {
  return (c.req.header("content-type") ?? "").split(";")[0].trim().toLowerCase();
}

function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** Some of Loki's senders name the snappy that the protocol implies anyway. */
function withoutSnappyHeader(request: Request): Request {
  if (request.headers.get("content-encoding")?.trim().toLowerCase() !== "snappy") return request;
  const headers = new Headers([...request.headers].filter(([name]) => name !== "content-encoding"));
  return new Request(request.url, { method: "POST", headers, body: request.body, signal: request.signal });
}
