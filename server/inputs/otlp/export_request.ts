import type { Buffer } from "node:buffer";
import type { LineContext } from "../../../client/parse/stored_line.ts";
import { HubError } from "../../hub_error.ts";
import type { Conversion, Steps } from "../converter.ts";
import { type Draft, fittedLine } from "../records/fitted_line.ts";
import { LineContent } from "../records/line_content.ts";
import { JsonMessage } from "../wire/json_message.ts";
import { JsonValue } from "../wire/json_value.ts";
import { type Encoding, type Field, fields, type Message } from "../wire/message.ts";
import { ProtobufMessage } from "../wire/protobuf_message.ts";
import { logDraft } from "./logs.ts";
import { metricDrafts } from "./metrics.ts";
import { type Origin, resourceOrigin, scopeOrigin } from "./origin.ts";
import { spanDraft } from "./spans.ts";

/** The three signals nest alike: resources hold scopes, which hold items. */
export interface Signal {
  name: string;
  resources: Field;
  scopes: Field;
  items: Field;
  drafts(item: Message, origin: Origin): Iterable<Draft>;
}

const SHARED = fields({ resource: 1, scope: 1 });

function signal(name: string, nesting: Record<string, number>, drafts: Signal["drafts"]): Signal {
  const [resources, scopes, items] = Object.values(fields(nesting));
  return { name, resources, scopes, items, drafts };
}

export const SIGNALS: readonly Signal[] = [
  signal("logs", { resourceLogs: 1, scopeLogs: 2, logRecords: 2 }, (item, origin) => [logDraft(item, origin)]),
  signal("metrics", { resourceMetrics: 1, scopeMetrics: 2, metrics: 2 }, metricDrafts),
  signal("traces", { resourceSpans: 1, scopeSpans: 2, spans: 2 }, (item, origin) => [spanDraft(item, origin)]),
];

export function otlpConversion(signal: Signal, encoding: Encoding, body: Buffer, context: LineContext): Conversion {
  return {
    workingBytes: encoding === "json" ? body.length : 0,
    open() {
      let request: Message | undefined;
      return function* () {
        request ??= encoding === "json" ? yield* jsonRequest(signal, body) : new ProtobufMessage(body);
        yield* recordsOf(signal, request, context);
      };
    },
  };
}

function* jsonRequest(signal: Signal, body: Buffer): Generator<undefined, Message> {
  const request = new JsonMessage(yield* JsonValue.read(body), "the request");
  // Unknown keys are to be ignored, but that would lose a whole request to a wrong address in silence.
  const other = SIGNALS.find((other) => other !== signal && request.has(other.resources));
  if (other) throw new HubError("bad_request", `The request holds ${other.name}. Send those to /v1/${other.name}.`);
  return request;
}

function* recordsOf(signal: Signal, request: Message, context: LineContext): Steps {
  const reading = { context, content: new LineContent(context) };
  for (const ofResource of request.messages(signal.resources)) {
    yield;
    const resource = resourceOrigin(ofResource.message(SHARED.resource), reading);
    for (const ofScope of ofResource.messages(signal.scopes)) {
      yield;
      const origin = scopeOrigin(ofScope.message(SHARED.scope), resource);
      for (const item of ofScope.messages(signal.items)) {
        yield;
        for (const draft of signal.drafts(item, origin)) {
          yield { stream: origin.stream, line: fittedLine(draft, context) };
        }
      }
    }
  }
}
