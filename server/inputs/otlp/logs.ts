import { readObject, stringOf } from "../../../client/parse/json_members.ts";
import { levelOfName } from "../../../client/parse/level_names.ts";
import { type Level, LEVELS } from "../../../client/protocol/record.ts";
import { Fields, optionalText } from "../records/fields.ts";
import type { Draft } from "../records/fitted_line.ts";
import { withoutLineEnd } from "../records/line_content.ts";
import { Allowance } from "../wire/allowance.ts";
import { fields, type Message } from "../wire/message.ts";
import { idOf, setId } from "./ids.ts";
import { type Origin, setOrigin } from "./origin.ts";
import { attributesOf, droppedJson, timeOf, valueJson } from "./values.ts";

const LOG = fields({
  timeUnixNano: 1,
  severityNumber: 2,
  severityText: 3,
  body: 5,
  attributes: 6,
  droppedAttributesCount: 7,
  traceId: 9,
  spanId: 10,
  observedTimeUnixNano: 11,
  eventName: 12,
});

/** By number: none, then four for each level. */
const SEVERITIES = ["unspecified", ...LEVELS.flatMap((level) => [level, `${level}2`, `${level}3`, `${level}4`])];
const BAND = 4;

export function logDraft(log: Message, origin: Origin): Draft {
  const allowance = new Allowance(origin.context, origin.cut);
  const record = new Fields();
  setId(record, "trace_id", idOf(log, LOG.traceId, allowance));
  setId(record, "span_id", idOf(log, LOG.spanId, allowance));

  const event = log.text(LOG.eventName, allowance);
  const body = valueJson(log.message(LOG.body), allowance);
  const msg = body === "null" ? event : messageOf(body);
  const severity = log.choice(LOG.severityNumber, SEVERITIES);
  const severityText = log.text(LOG.severityText, allowance);
  const level = levelOfSeverity(severity) ?? levelOfName(severityText) ?? origin.content.header(msg).level ?? "info";

  record.own("event_name", optionalText(event))
    .own("body", body === "null" || body[0] === '"' ? undefined : body)
    .own("severity_text", severityText.toLowerCase() === level ? undefined : optionalText(severityText))
    .own("severity_number", severity === 0 || SEVERITIES[severity] === level ? undefined : String(severity))
    .own("dropped_attributes", droppedJson(log, LOG.droppedAttributesCount));
  setOrigin(record, origin).add(attributesOf(log, LOG.attributes, allowance));

  const time = timeOf(log, LOG.timeUnixNano) ?? timeOf(log, LOG.observedTimeUnixNano) ?? origin.content.times.receipt;
  return { time, level, msg, members: record.members, cut: allowance.cut };
}

function levelOfSeverity(severity: number): Level | undefined {
  return LEVELS[Math.ceil(severity / BAND) - 1];
}

/** A text as it is, a map's own message if it has one, and anything else as JSON. */
function messageOf(body: string): string {
  const inner = readObject(body)?.members.find(({ key }) => key === "msg" || key === "message");
  return withoutLineEnd(stringOf(inner?.json ?? body) ?? body);
}
