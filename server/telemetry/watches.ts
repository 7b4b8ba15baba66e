import { readObject } from "../../client/parse/json_members.ts";
import {
  MAX_TELEMETRY_NAMES,
  MAX_WATCHED_VALUE_LENGTH,
  MAX_WATCHED_VALUES,
} from "../../client/protocol/limits_views.ts";
import type { Watch, WatchedValue, WatchesAnswer } from "../../client/protocol/telemetry_answers.ts";
import type { Query } from "../../client/query/query.ts";
import { compareDayFiles } from "../disk/names.ts";
import { fullTime } from "../index/record_head.ts";
import { compareText, fieldsOf, keepFirst, nameOf, narrowingTo, shortened, type TalliedLine } from "./fields.ts";

export interface WatchesSpec {
  kind: "watches";
  name?: string;
  /** How many values are kept of each. */
  history: number;
}

interface WatchesState {
  watches: Map<string, Watch>;
  malformed: number;
  cut: boolean;
}

/** The latest values of each watched name in each stream. */
export class Watches {
  readonly state: WatchesState = { watches: new Map(), malformed: 0, cut: false };
  readonly narrowing: Query;
  #most: number;

  constructor(readonly spec: WatchesSpec) {
    this.narrowing = narrowingTo("value", spec.name);
    this.#most = Math.min(MAX_TELEMETRY_NAMES, Math.floor(MAX_WATCHED_VALUES / spec.history));
  }

  add(line: TalliedLine, { stream, file }: { stream: string; file: string }): void {
    const fields = fieldsOf(line, "value");
    if (!fields) return;
    const name = nameOf(fields);
    if (name === undefined) return void this.state.malformed++;
    if ((this.spec.name ?? name) !== name) return;

    // JSON has no `undefined`, so a record of one has no value.
    const json = readObject(line.text.trim())?.members.findLast(({ key }) => key === "value")?.json ?? "null";
    const value = {
      time: fullTime(line.head.stamp),
      file,
      offset: line.offset,
      json: shortened(json, MAX_WATCHED_VALUE_LENGTH),
    };
    this.#note({ stream, name, count: 1, history: [value] });
  }

  merge({ watches, malformed, cut }: WatchesState): void {
    this.state.malformed += malformed;
    this.state.cut ||= cut;
    for (const watch of watches.values()) this.#note(watch);
  }

  settle(): void {
    if (keepFirst(this.state.watches, this.#most, byName)) this.state.cut = true;
    for (const watch of this.state.watches.values()) this.#trim(watch);
  }

  result(): Omit<WatchesAnswer, "partial"> {
    this.settle();
    const { watches, malformed, cut } = this.state;
    return { watches: [...watches.values()].sort(byName), malformed, cut };
  }

  #note(more: Watch): void {
    const { watches } = this.state;
    const watch = watches.getOrInsertComputed(
      `${more.stream} ${more.name}`,
      () => ({ ...more, count: 0, history: [] }),
    );
    watch.count += more.count;
    if (watch.history.push(...more.history) > 1.5 * this.spec.history) this.#trim(watch);
    if (watches.size > 1.25 * this.#most) this.settle();
  }

  #trim({ history }: Watch): void {
    history.sort(newestFirst).splice(this.spec.history);
  }
}

function byName(a: Watch, b: Watch): number {
  return compareText(a.name, b.name) || compareText(a.stream, b.stream);
}

function newestFirst(a: WatchedValue, b: WatchedValue): number {
  return compareText(b.time, a.time) || compareDayFiles(b.file, a.file) || b.offset - a.offset;
}
