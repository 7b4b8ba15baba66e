import { Fields, HUB_KEYS, optionalArray, optionalObject, optionalText } from "../records/fields.ts";
import type { Draft } from "../records/fitted_line.ts";
import { Allowance } from "../wire/allowance.ts";
import { fields, type Message } from "../wire/message.ts";
import { idOf, isId, setId } from "./ids.ts";
import { type Origin, setOrigin } from "./origin.ts";
import { attributesJson, attributesOf, droppedJson, timeOf } from "./values.ts";

const SPAN = fields({
  traceId: 1,
  spanId: 2,
  traceState: 3,
  parentSpanId: 4,
  name: 5,
  kind: 6,
  startTimeUnixNano: 7,
  endTimeUnixNano: 8,
  attributes: 9,
  droppedAttributesCount: 10,
  events: 11,
  droppedEventsCount: 12,
  links: 13,
  droppedLinksCount: 14,
  status: 15,
});
const EVENT = fields({ timeUnixNano: 1, name: 2, attributes: 3, droppedAttributesCount: 4 });
const LINK = fields({ traceId: 1, spanId: 2, traceState: 3, attributes: 4, droppedAttributesCount: 5 });
const STATUS = fields({ message: 2, code: 3 });

const KINDS = ["", "internal", "server", "client", "producer", "consumer"];
const STATUSES = ["unset", "ok", "error"];

// Also where a span lacks them: an attribute must not give a root a parent.
const SPAN_KEYS = new Set([...HUB_KEYS, "trace_id", "span_id", "parent_id", "events", "links"]);

const NANOS_A_MS = 1e6;

export function spanDraft(span: Message, origin: Origin): Draft {
  const allowance = new Allowance(origin.context, origin.cut);
  const name = span.text(SPAN.name, allowance);
  const [traceId, spanId] = [idOf(span, SPAN.traceId, allowance), idOf(span, SPAN.spanId, allowance)];
  const outcome = span.message(SPAN.status);
  const status = STATUSES[outcome?.choice(STATUS.code, STATUSES) ?? 0] ?? "unset";
  const statusMessage = outcome?.text(STATUS.message, allowance);
  const duration = durationOf(span);

  // Without its ids it has no place in a trace, and is kept as a line.
  const isSpan = isId("trace_id", traceId) && isId("span_id", spanId);
  const record = new Fields(SPAN_KEYS).own("_kind", isSpan ? '"span"' : undefined).own("name", JSON.stringify(name));
  setId(record, "trace_id", traceId);
  setId(record, "span_id", spanId);
  setId(record, "parent_id", idOf(span, SPAN.parentSpanId, allowance));
  record.own("duration_ms", String(duration ?? 0))
    .own("status", `"${status}"`)
    .own("status_message", optionalText(statusMessage))
    .own("original_end", duration === undefined ? optionalText(timeOf(span, SPAN.endTimeUnixNano)) : undefined)
    .own("span_kind", optionalText(KINDS[span.choice(SPAN.kind, KINDS)]))
    .own("trace_state", optionalText(span.text(SPAN.traceState, allowance)));

  const attributes = attributesOf(span, SPAN.attributes, allowance);
  setOrigin(setDetails(record, span, allowance), origin).add(attributes);

  const failure = status === "error" ? ` and failed${statusMessage ? `: ${statusMessage}` : ""}` : "";
  return {
    time: timeOf(span, SPAN.startTimeUnixNano) ?? origin.content.times.receipt,
    level: status === "error" ? "error" : "info",
    msg: `${name || "A span"} took ${Number((duration ?? 0).toFixed(3))} ms${failure}`,
    members: record.members,
    cut: allowance.cut,
  };
}

/** In milliseconds. Undefined if it has no start, or ends before it. */
function durationOf(span: Message): number | undefined {
  const start = span.integer(SPAN.startTimeUnixNano, "fixed64");
  const end = span.integer(SPAN.endTimeUnixNano, "fixed64");
  return start > 0n && end >= start ? Number(end - start) / NANOS_A_MS : undefined;
}

function setDetails(record: Fields, span: Message, allowance: Allowance): Fields {
  const events = allowance.list(span, span.messages(SPAN.events), (event) => eventJson(event, allowance));
  const links = allowance.list(span, span.messages(SPAN.links), (link) => linkJson(link, allowance));
  return record.ownLast("events", optionalArray(events))
    .ownLast("links", optionalArray(links))
    .own("dropped_attributes", droppedJson(span, SPAN.droppedAttributesCount))
    .own("dropped_events", droppedJson(span, SPAN.droppedEventsCount))
    .own("dropped_links", droppedJson(span, SPAN.droppedLinksCount));
}

function eventJson(event: Message, allowance: Allowance): string {
  return optionalObject({
    time: optionalText(timeOf(event, EVENT.timeUnixNano)),
    name: optionalText(event.text(EVENT.name, allowance)),
    attributes: attributesJson(event, EVENT.attributes, allowance),
    dropped_attributes: droppedJson(event, EVENT.droppedAttributesCount),
  }) ?? "{}";
}

function linkJson(link: Message, allowance: Allowance): string {
  return optionalObject({
    trace_id: optionalText(idOf(link, LINK.traceId, allowance)),
    span_id: optionalText(idOf(link, LINK.spanId, allowance)),
    trace_state: optionalText(link.text(LINK.traceState, allowance)),
    attributes: attributesJson(link, LINK.attributes, allowance),
    dropped_attributes: droppedJson(link, LINK.droppedAttributesCount),
  }) ?? "{}";
}
