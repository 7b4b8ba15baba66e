import { LINE_FEED } from "./record.ts";

export const PROTOCOL_VERSION = 1;
export const DEFAULT_PORT = 7480;
export const DEFAULT_HUB_URL = `http://127.0.0.1:${DEFAULT_PORT}`;

/** A place in a stream: the start of a line in one of its day files, or that file's end. */
export interface Cursor {
  file: string;
  offset: number;
}

/** Where a subscription starts. */
export type From = "now" | "start" | { last: number } | { cursors: Record<string, Cursor> };

/** The hub closes the connection after it. With `retry`, the same frames may succeed on a new one. */
export interface ErrorHeader {
  type: "error";
  code: string;
  message: string;
  retry: boolean;
  /** The seconds to wait first, where the hub can say. */
  retryAfter?: number;
}

/** What a producer sends to `/api/ingest`. */
export type ProducerHeader =
  | { type: "hello"; version: number; producer: string }
  | { type: "batch"; seq: number; stream: string }
  | { type: "ping" };

/** What a welcome tells a hub that forwards. */
export interface Greeting {
  /** The id that this hub puts in `_via`, if it forwards too. */
  hub?: string;
  /** The longest line that it takes whole, if that is not the default. */
  maxRecordSize?: number;
}

/** What the hub sends to a producer. */
export type IngestHeader =
  | { type: "welcome"; acked: number; window: number } & Greeting
  | { type: "ack"; seq: number }
  | { type: "pong" }
  | ErrorHeader;

/** What a viewer sends to `/api/live`. */
export type ViewerHeader =
  | { type: "subscribe"; streams: string[]; from: From; query?: string; window?: number }
  | { type: "consumed"; bytes: number }
  | { type: "ping" };

/** What the hub sends to a viewer. */
export type LiveHeader =
  | { type: "subscribed"; cursors: Record<string, Cursor>; missingShards?: number[] }
  | { type: "range"; stream: string; file: string; start: number; end: number; offsets?: number[] }
  | { type: "gap"; stream: string; from: Cursor; to: Cursor }
  | { type: "pong" }
  | ErrorHeader;

const encoder = new TextEncoder();
const decoder = new TextDecoder();

/** A frame with a payload: one line of JSON, a line feed, and NDJSON. */
export function encodeFrame(
  header: ProducerHeader | ViewerHeader | LiveHeader,
  payload: Uint8Array,
): Uint8Array<ArrayBuffer> {
  const head = encoder.encode(JSON.stringify(header) + "\n");
  const frame = new Uint8Array(head.length + payload.length);
  frame.set(head);
  frame.set(payload, head.length);
  return frame;
}

/** Parts a frame without copying its payload. Throws a `SyntaxError` if the first line is not JSON. */
export function decodeFrame(frame: Uint8Array | string): { header: unknown; payload: Uint8Array } {
  const bytes = typeof frame === "string" ? encoder.encode(frame) : frame;
  const lineFeed = bytes.indexOf(LINE_FEED);
  const headerEnd = lineFeed < 0 ? bytes.length : lineFeed;
  return { header: JSON.parse(decoder.decode(bytes.subarray(0, headerEnd))), payload: bytes.subarray(headerEnd + 1) };
}
