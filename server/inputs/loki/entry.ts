import { type Member, stringOf } from "../../../client/parse/json_members.ts";
import { levelOfName } from "../../../client/parse/level_names.ts";
import { isBlank } from "../../../client/parse/record_maker.ts";
import type { Level } from "../../../client/protocol/record.ts";
import { Fields } from "../records/fields.ts";
import type { Draft } from "../records/fitted_line.ts";
import { type LineContent, withoutLineEnd } from "../records/line_content.ts";
import { streamFor } from "../records/stream_for.ts";

/** Lines that share their labels. */
export interface LokiStream {
  labels: Member[];
  entries: Iterable<LokiEntry>;
}

export interface LokiEntry {
  time: string | undefined;
  line: string;
  metadata: Member[];
  /** The bytes that were not read: of the line, and in all. */
  lineCut: number;
  cut: number;
}

/** Best first. */
const STREAM_LABELS = ["service_name", "service", "app", "job"];
const LEVEL_LABELS = ["level", "detected_level", "severity", "lvl"];

export function streamOf(labels: Member[]): string {
  return streamFor(firstOf(STREAM_LABELS, labels, (text) => text || undefined), "loki");
}

/** A label that is said again adds nothing to a record, and would only add to the work on each. */
export function withoutRepeats(labels: Member[]): Member[] {
  return [...new Map(labels.map((label) => [JSON.stringify(label.key) + label.json, label])).values()];
}

/** Undefined for an entry with nothing in it. */
export function entryDraft(entry: LokiEntry, labels: Member[], content: LineContent): Draft | undefined {
  const line = withoutLineEnd(entry.line);
  if (isBlank(line) && entry.metadata.length === 0 && entry.cut === 0) return undefined;

  const given = labels.concat(entry.metadata);
  const structure = entry.lineCut === 0 ? content.structure(line, entry.time) : undefined;
  const header = structure ? undefined : content.header(line);
  const labelled = firstOf(LEVEL_LABELS, entry.metadata, levelOfName) ?? firstOf(LEVEL_LABELS, labels, levelOfName);
  const level = structure?.level ?? labelled ?? header?.level ?? "info";
  const parsed = structure?.members ?? [];
  return {
    time: entry.time ?? structure?.time ?? header?.time ?? content.times.receipt,
    level,
    msg: structure?.msg ?? line,
    members: new Fields().add(notRepeating(given, level, parsed)).add(parsed).members,
    cut: entry.cut,
  };
}

function firstOf<T>(names: string[], labels: Member[], read: (text: string) => T | undefined): T | undefined {
  for (const name of names) {
    const label = labels.find(({ key }) => key === name);
    const value = label && read(stringOf(label.json) ?? label.json);
    if (value !== undefined) return value;
  }
}

/** Senders copy the level and a line's fields into labels and metadata, where a number becomes a string. */
function notRepeating(labels: Member[], level: Level, parsed: Member[]): Member[] {
  const values = new Map(parsed.map(({ key, json }) => [key, json]));
  return labels.filter(({ key, json }) => {
    const text = stringOf(json) ?? json;
    return key === "level" ? levelOfName(text) !== level : values.get(key) !== text;
  });
}
