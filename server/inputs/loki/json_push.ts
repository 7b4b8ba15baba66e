import type { Member } from "../../../client/parse/json_members.ts";
import type { LineContext } from "../../../client/parse/stored_line.ts";
import { nanoTime } from "../records/nano_time.ts";
import { Allowance } from "../wire/allowance.ts";
import { integerOf, JsonMessage } from "../wire/json_message.ts";
import { notJson } from "../wire/json_syntax.ts";
import type { JsonValue } from "../wire/json_value.ts";
import { fields } from "../wire/message.ts";
import type { LokiEntry, LokiStream } from "./entry.ts";
import { checkLabelsSize } from "./labels.ts";

const KEYS = fields({ streams: 1, stream: 1, values: 2 });

/** `{"streams":[{"stream":{LABELS},"values":[[TIME, LINE, {METADATA}]]}]}` */
export function* jsonStreams(json: JsonValue, context: LineContext): Iterable<LokiStream> {
  const request = new JsonMessage(json, "the request");
  if (!request.has(KEYS.streams)) throw notJson('it has no "streams"');
  for (const stream of request.messages(KEYS.streams)) {
    if (!stream.has(KEYS.values)) throw notJson(`the stream at byte ${stream.start} has no "values"`);
    const allowance = new Allowance(context);
    const object = stream.value(KEYS.stream);
    checkLabelsSize(object ? object.end - object.start : 0);
    const labels = pairsOf(object, "stream", allowance);
    const entries = Iterator.from(stream.items(KEYS.values))
      .map((entry) => entryOf(entry, new Allowance(context, allowance.cut)));
    yield { labels, entries };
  }
}

function entryOf(entry: JsonValue, allowance: Allowance): LokiEntry {
  const [time, text, metadata, extra] = entry.expect("array", "an item of values").items();
  if (!text || extra) throw entry.wrong("an item of values", "a time, a line and optional metadata");

  const nanos = integerOf(time, "an entry's time in nanoseconds", "int64");
  const labelsCut = allowance.cut;
  const line = text.expect("string", "an entry's line").text(allowance);
  return {
    time: nanos === 0n ? undefined : nanoTime(nanos),
    line,
    lineCut: allowance.cut - labelsCut,
    metadata: pairsOf(metadata, "an entry's metadata", allowance),
    cut: allowance.cut,
  };
}

/** Loki wants strings, yet its senders pass on whatever they are given. */
function pairsOf(object: JsonValue | undefined, name: string, allowance: Allowance): Member[] {
  if (!object || object.kind === "null") return [];
  return allowance.list(object, object.expect("object", name).members(), ({ key, value }) => ({
    key: key.text(allowance),
    json: (value.kind === "literal" || value.kind === "null") && value.word() || JSON.stringify(value.text(allowance)),
  }));
}
