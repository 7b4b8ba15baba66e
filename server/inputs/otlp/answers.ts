import { Buffer } from "node:buffer";
import { quoted } from "../../../client/protocol/user_error.ts";
import { HubError } from "../../hub_error.ts";
import type { Encoding } from "../wire/message.ts";

const PROTOBUF = { "Content-Type": "application/x-protobuf" };
const ENCODINGS = new Map<string, Encoding>([
  ["application/json", "json"],
  ["application/x-protobuf", "protobuf"],
  ["application/protobuf", "protobuf"],
]);

/** google.rpc.Code, by HTTP status. */
const RPC_CODES: Record<number, number> = { 401: 16, 403: 7, 413: 8, 422: 8, 429: 8, 503: 14 };
const INVALID_ARGUMENT = 3;

// The tags of google.rpc.Status.
const CODE_TAG = 0x08;
const MESSAGE_TAG = 0x12;

export function otlpEncoding(mediaType: string): Encoding {
  const encoding = ENCODINGS.get(mediaType);
  if (encoding) return encoding;
  throw new HubError(
    "unsupported_encoding",
    `Cannot read Content-Type ${quoted(mediaType)}. OTLP is application/x-protobuf or application/json.`,
  );
}

export function otlpSuccess(encoding: Encoding): Response {
  return encoding === "json" ? Response.json({}) : new Response(new Uint8Array(), { headers: PROTOBUF });
}

/** A google.rpc.Status in the request's encoding, or in JSON if it has neither. */
export function otlpRefusal(mediaType: string, status: number, message: string): Response {
  const code = RPC_CODES[status] ?? INVALID_ARGUMENT;
  if (ENCODINGS.get(mediaType) !== "protobuf") return Response.json({ code, message }, { status });
  const text = Buffer.from(message);
  const body = Uint8Array.from([CODE_TAG, code, MESSAGE_TAG, ...varint(text.length), ...text]);
  return new Response(body, { status, headers: PROTOBUF });
}

function varint(value: number): number[] {
  return value < 0x80 ? [value] : [value & 0x7f | 0x80, ...varint(value >>> 7)];
}
