import { Buffer, isUtf8 } from "node:buffer";
import { JsonArrayReader } from "../../client/parse/json_array.ts";
import { jsonBodyLines } from "../../client/parse/json_body.ts";
import { RecordMaker } from "../../client/parse/record_maker.ts";
import { type ParseOptions, RecordParser } from "../../client/parse/record_parser.ts";
import type { LineContext } from "../../client/parse/stored_line.ts";
import { DEFAULT_LIMITS, KIB, MIB } from "../../client/protocol/limits.ts";
import { formatSize } from "../../client/protocol/quantities.ts";
import { HubError } from "../hub_error.ts";
import { JsonValue } from "../inputs/wire/json_value.ts";
import { giveWay } from "../overload/give_way.ts";
import type { ByteSink } from "../overload/byte_sink.ts";
import { BYTES_A_TURN, isStoredPayload } from "./stored_payload.ts";

const ELEMENTS_A_TURN = 200;

/** A body up to this many times the size of a record may be parsed whole. `JSON.parse` can take 20 times its text. */
const PARSED_RECORDS = 4;

/** The records of one turn, and the bytes of the body that are read by then. */
interface Step {
  lines: string[];
  read: number;
}

/**
 * A request's body (NDJSON, a JSON object or array, or text) as stored-form lines of at most `limit` bytes in all.
 * They are in `sink` unless the body is in that form already.
 */
export async function toStoredBody(
  body: Uint8Array,
  context: LineContext,
  asked: ParseOptions,
  sink: ByteSink,
  limit: number,
): Promise<Uint8Array> {
  if (!asked.encoding && isStoredPayload(body, context)) return body;

  const options: ParseOptions = { ...context, now: () => context.now, ...asked, keepStoredForm: true };
  // Records that are set to pass the limit are only measured, so that a request which is refused costs little memory.
  let [size, isKept] = [0, true];
  for await (const { bytes, read } of piecesOf(body, options)) {
    size += bytes.length;
    if (size > limit) throw grownTooLarge(limit);
    if (size > MIB && size / read > limit / body.length) isKept = false;
    if (isKept) sink.write(bytes);
  }
  if (isKept) return sink.bytes;

  sink[Symbol.dispose]();
  for await (const { bytes } of piecesOf(body, { ...options, warn: undefined })) sink.write(bytes);
  return sink.bytes;
}

/** Others get a turn between them. */
async function* piecesOf(body: Uint8Array, options: ParseOptions): AsyncGenerator<{ bytes: Buffer; read: number }> {
  let isFirst = true;
  for (const { lines, read } of linesOf(body, options)) {
    if (!isFirst) await giveWay();
    isFirst = false;
    yield { bytes: Buffer.from(lines.map((line) => line + "\n").join("")), read };
  }
}

function* linesOf(body: Uint8Array, options: ParseOptions): Generator<Step> {
  const isPlainUtf8 = (options.encoding ?? "utf-8") === "utf-8" && isUtf8(body);
  const isSmall = body.length <= PARSED_RECORDS * (options.maxRecordSize ?? DEFAULT_LIMITS.maxRecordSize);
  if (isPlainUtf8 && !isSmall && (yield* isArray(body))) return yield* elementsOf(body, options);

  const json = isPlainUtf8 && isSmall ? jsonBodyLines(new TextDecoder().decode(body), options) : undefined;
  const lines: string[] = [];
  if (json) {
    for (const line of json) {
      if (lines.push(line) === ELEMENTS_A_TURN) yield { lines: lines.splice(0), read: body.length };
    }
    return yield { lines, read: body.length };
  }

  const parser = new RecordParser(options);
  let start = 0;
  for (; start + BYTES_A_TURN < body.length; start += BYTES_A_TURN) {
    yield { lines: parser.push(body.subarray(start, start + BYTES_A_TURN)), read: start + BYTES_A_TURN };
  }
  yield { lines: [...parser.push(body.subarray(start)), ...parser.end()], read: body.length };
}

/** Whether it is one sound JSON array. It yields no lines, only turns. */
function* isArray(body: Uint8Array): Generator<Step, boolean> {
  const decoder = new TextDecoder();
  const [head, tail] = [body.subarray(0, KIB), body.subarray(-KIB)].map((bytes) => decoder.decode(bytes).trim());
  if (!head.startsWith("[") || !tail.endsWith("]")) return false;
  try {
    for (const _step of JsonValue.read(Buffer.from(body.buffer, body.byteOffset, body.length))) {
      yield { lines: [], read: 0 };
    }
    return true;
  } catch (error) {
    if (error instanceof HubError) return false;
    throw error;
  }
}

function* elementsOf(body: Uint8Array, options: ParseOptions): Generator<Step> {
  const [reader, decoder] = [new JsonArrayReader(new RecordMaker(options)), new TextDecoder()];
  for (let start = 0; start < body.length && !reader.closed; start += BYTES_A_TURN) {
    const read = start + BYTES_A_TURN;
    yield { lines: reader.push(decoder.decode(body.subarray(start, read), { stream: true })), read };
  }
}

function grownTooLarge(limit: number): HubError {
  const message = `The request's lines come to over ${formatSize(limit)} as records.`;
  return new HubError("request_too_large", `${message} Send it in parts or raise --max-request-size.`);
}
