import { createHash } from "node:crypto";
import { type Context, Hono } from "hono";
import { z } from "zod";
import { encodingNamed } from "../../client/parse/encoding.ts";
import type { ParseOptions } from "../../client/parse/record_parser.ts";
import { type Limits, MAX_IDEMPOTENCY_KEY_LENGTH, REQUEST_GROWTH } from "../../client/protocol/limits.ts";
import { quoted } from "../../client/protocol/user_error.ts";
import { HubError } from "../hub_error.ts";
import type { Ingest } from "../ingest/ingest.ts";
import { toStoredBody } from "../ingest/stored_body.ts";
import { countLines } from "../ingest/stored_payload.ts";
import { ByteSink } from "../overload/byte_sink.ts";
import { streamNameSchema, timeZoneSchema, validate } from "../validate.ts";
import type { Env } from "./connection.ts";
import type { BodyReader } from "./request_body.ts";

const keySchema = z.string().min(1).max(MAX_IDEMPOTENCY_KEY_LENGTH).optional();

const encodingSchema = z.string().transform(encodingNamed)
  .pipe(z.string("expected an encoding such as utf-8, utf-16le or windows-1251")).optional();

const querySchema = z.object({
  "encoding": encodingSchema,
  "timezone": timeZoneSchema.optional(),
  "date-order": z.enum(["dmy", "mdy", "ymd"]).optional(),
});

/** `POST /:stream/records`: one request is one batch, stored whole or not at all. */
export function recordsRoute(
  { pipeline, lineContext }: Ingest,
  bodies: BodyReader,
  { maxRequestSize }: Limits,
): Hono<Env> {
  return new Hono<Env>().post("/:stream/records", async (c) => {
    const stream = validate(streamNameSchema, c.req.param("stream"), "bad_stream", "stream name");
    const { grant } = c.var;
    grant.require(stream);
    const key = validate(keySchema, c.req.header("idempotency-key"), "bad_request", "Idempotency-Key");
    const warnings: string[] = [];
    const options = { ...parseOptionsOf(c), warn: (message: string) => void warnings.push(message) };

    using body = await bodies.read(c.req.raw);
    const limit = REQUEST_GROWTH * maxRequestSize;
    using sink = new ByteSink(limit);
    grant.spendBytes(body.bytes.length);
    const payload = await toStoredBody(body.bytes, lineContext(), options, sink, limit);
    body.became(sink.length);
    // Again, since an upload can outlast its token.
    grant.require(stream);
    if (payload.length === 0) return c.json({ accepted: 0 });

    const once = key === undefined
      ? undefined
      : { key: digest(grant.own(`${stream}\n${key}`)), digest: digest(body.bytes) };
    if (await pipeline.submit({ stream, once, payload }) === "key_reused") {
      throw new HubError(
        "idempotency_key_reused",
        `The Idempotency-Key ${quoted(key)} was used on this stream with another body. Give each request its own key.`,
      );
    }
    return c.json({ accepted: countLines(payload), ...(warnings.length > 0 && { warnings: warnings.map(forHttp) }) });
  });
}

function parseOptionsOf(c: Context): ParseOptions {
  const query = validate(querySchema, c.req.query(), "bad_request", "query");
  const charset = /;\s*charset="?([^";\s]+)/i.exec(c.req.header("content-type") ?? "")?.[1];
  // Clients name these two by default, whatever they send, and the parser tells them apart by content.
  const stated = /^(utf-?8|(us-)?ascii|iso-8859-1)$/i.test(charset ?? "") ? undefined : charset;
  return {
    encoding: query.encoding ?? validate(encodingSchema, stated, "unsupported_encoding", "charset"),
    dateOrder: query["date-order"],
    ...(query.timezone && { timezone: query.timezone }),
  };
}

/** The parser's warnings name flags, which are query parameters here. */
function forHttp(warning: string): string {
  return warning.replace(/--(encoding|timezone|date-order) ?/g, "?$1=");
}

function digest(content: string | Uint8Array): string {
  return createHash("sha256").update(content).digest().subarray(0, 16).toString("base64url");
}
