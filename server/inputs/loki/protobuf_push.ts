import { storedTime } from "../../../client/parse/calendar.ts";
import type { LineContext } from "../../../client/parse/stored_line.ts";
import { NANOS_A_SECOND } from "../records/nano_time.ts";
import { Allowance } from "../wire/allowance.ts";
import { fields, type Message } from "../wire/message.ts";
import { notProtobuf } from "../wire/protobuf_cursor.ts";
import type { LokiEntry, LokiStream } from "./entry.ts";
import { checkLabelsSize, readLabels } from "./labels.ts";

const REQUEST = fields({ streams: 1 });
const STREAM = fields({ labels: 1, entries: 2 });
const ENTRY = fields({ timestamp: 1, line: 2, structuredMetadata: 3 });
const TIMESTAMP = fields({ seconds: 1, nanos: 2 });
const PAIR = fields({ name: 1, value: 2 });

/** How Go writes a time that was never set: the start of the year 1. */
const UNSET_SECONDS = -62_135_596_800n;

export function* protobufStreams(request: Message, context: LineContext): Iterable<LokiStream> {
  for (const stream of request.messages(REQUEST.streams)) {
    const allowance = new Allowance(context);
    const labels = stream.text(STREAM.labels, allowance);
    checkLabelsSize(labels.length + allowance.cut);
    const entries = Iterator.from(stream.messages(STREAM.entries))
      .map((entry) => entryOf(entry, new Allowance(context)));
    yield { labels: readLabels(labels), entries };
  }
}

function entryOf(entry: Message, allowance: Allowance): LokiEntry {
  const line = entry.text(ENTRY.line, allowance);
  const lineCut = allowance.cut;
  const metadata = allowance.list(entry, entry.messages(ENTRY.structuredMetadata), (pair) => ({
    key: pair.text(PAIR.name, allowance),
    json: JSON.stringify(pair.text(PAIR.value, allowance)),
  }));
  return { time: timeOf(entry.message(ENTRY.timestamp)), line, lineCut, metadata, cut: allowance.cut };
}

function timeOf(timestamp: Message | undefined): string | undefined {
  if (!timestamp) return undefined;
  const seconds = timestamp.integer(TIMESTAMP.seconds, "int64");
  const nanos = timestamp.integer(TIMESTAMP.nanos, "uint64");
  if (nanos === 0n && (seconds === 0n || seconds === UNSET_SECONDS)) return undefined;
  const time = nanos < NANOS_A_SECOND && storedTime(Number(seconds), String(nanos).padStart(9, "0"));
  if (!time) throw notProtobuf(`${seconds} seconds and ${nanos} nanoseconds are not a time`);
  return time;
}
