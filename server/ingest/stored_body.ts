import { Buffer, isUtf8 } from "node:buffer";
import { setImmediate } from "node:timers/promises";
import { jsonBodyLines } from "../../client/parse/json_body.ts";
import { type ParseOptions, RecordParser } from "../../client/parse/record_parser.ts";
import type { LineContext } from "../../client/parse/stored_line.ts";
import { KIB } from "../../client/protocol/limits.ts";
import { formatSize } from "../../client/protocol/quantities.ts";
import { HubError } from "../hub_error.ts";
import type { ByteSink } from "../overload/byte_sink.ts";
import { isStoredPayload } from "./stored_payload.ts";

// The work between two turns of the event loop, so that a large request holds up no one else.
const BYTES_A_TURN = 64 * KIB;
const ELEMENTS_A_TURN = 1000;

/** A request's body (NDJSON, a JSON object or array, or text) as stored-form lines of at most `limit` bytes in all. They are in `sink` unless the body is in that form already. */
export async function toStoredBody(
  body: Uint8Array,
  context: LineContext,
  asked: ParseOptions,
  sink: ByteSink,
  limit: number,
): Promise<Uint8Array> {
  if (!asked.encoding && isStoredPayload(body, context)) return body;

  const options: ParseOptions = { ...context, now: () => context.now, ...asked, keepStoredForm: true };
  for (const lines of linesOf(body, options)) {
    if (sink.length > 0) await setImmediate();
    const piece = Buffer.from(lines.map((line) => line + "\n").join(""));
    if (sink.length + piece.length > limit) {
      throw new HubError(
        "request_too_large",
        `The request's lines come to over ${
          formatSize(limit)
        } as records. Send it in parts or raise --max-request-size.`,
      );
    }
    sink.write(piece);
  }
  return sink.bytes;
}

function* linesOf(body: Uint8Array, options: ParseOptions): Generator<string[]> {
  const isPlainUtf8 = (options.encoding ?? "utf-8") === "utf-8" && isUtf8(body);
  const json = isPlainUtf8 ? jsonBodyLines(new TextDecoder().decode(body), options) : undefined;
  const lines: string[] = [];
  if (json) {
    for (const line of json) if (lines.push(line) === ELEMENTS_A_TURN) yield lines.splice(0);
    return yield lines;
  }

  const parser = new RecordParser(options);
  let start = 0;
  for (; start + BYTES_A_TURN < body.length; start += BYTES_A_TURN) {
    yield parser.push(body.subarray(start, start + BYTES_A_TURN));
  }
  yield [...parser.push(body.subarray(start)), ...parser.end()];
}
