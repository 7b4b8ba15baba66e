import type { Buffer } from "node:buffer";
import type { LineContext } from "../../../client/parse/stored_line.ts";
import { formatSize } from "../../../client/protocol/quantities.ts";
import { HubError } from "../../hub_error.ts";
import type { Conversion, Steps } from "../converter.ts";
import { fittedLine } from "../records/fitted_line.ts";
import { LineContent } from "../records/line_content.ts";
import { JsonValue } from "../wire/json_value.ts";
import type { Encoding } from "../wire/message.ts";
import { ProtobufMessage } from "../wire/protobuf_message.ts";
import { statedSize, unpackSnappy } from "../wire/snappy.ts";
import { entryDraft, type LokiStream, streamOf, withoutRepeats } from "./entry.ts";
import { jsonStreams } from "./json_push.ts";
import { protobufStreams } from "./protobuf_push.ts";

export function lokiConversion(encoding: Encoding, body: Buffer, context: LineContext, limit: number): Conversion {
  const size = encoding === "json" ? body.length : statedSize(body);
  if (size > limit) {
    const message = `The request unpacks to ${formatSize(size)}, over the limit of ${formatSize(limit)}.`;
    throw new HubError("request_too_large", `${message} Send it in parts or raise --max-request-size.`);
  }
  return {
    workingBytes: size,
    open() {
      let request: JsonValue | ProtobufMessage | undefined;
      return function* () {
        request ??= encoding === "json" ? yield* JsonValue.read(body) : new ProtobufMessage(yield* unpackSnappy(body));
        const streams = request instanceof JsonValue
          ? jsonStreams(request, context)
          : protobufStreams(request, context);
        yield* recordsOf(streams, context);
      };
    },
  };
}

function* recordsOf(streams: Iterable<LokiStream>, context: LineContext): Steps {
  const content = new LineContent(context);
  for (const { labels: given, entries } of streams) {
    yield;
    const labels = withoutRepeats(given);
    const stream = streamOf(labels);
    for (const entry of entries) {
      const draft = entryDraft(entry, labels, content);
      yield draft && { stream, line: fittedLine(draft, context) };
    }
  }
}
