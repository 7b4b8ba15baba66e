import { MAX_PROFILED_STRETCHES } from "../../client/protocol/limits_views.ts";
import type { Query } from "../../client/query/query.ts";
import { fieldsOf, narrowingTo, type TalliedLine } from "./fields.ts";
import { type Call, callKey } from "./span_names.ts";
import { spanOf } from "./span_record.ts";

export interface ChildTimeSpec {
  kind: "child_time";
  parents: Call[];
}

type Stretch = [start: number, end: number];

interface ChildTimeState {
  /** By parent, the times within it at which a child ran, counted from its start. */
  covered: Map<string, Stretch[]>;
  cut: boolean;
}

/** How much of each of some spans is covered by its children. Time that two children share counts once. */
export class ChildTime {
  readonly state: ChildTimeState = { covered: new Map(), cut: false };
  readonly narrowing: Query = narrowingTo("span");
  #parents: Map<string, Call> | undefined;
  #stretches = 0;

  constructor(readonly spec: ChildTimeSpec) {}

  add(line: TalliedLine): void {
    const fields = line.text.includes('"parent_id"') ? fieldsOf(line, "span") : undefined;
    const child = fields && spanOf(fields, line);
    if (child?.parent === undefined) return;
    this.#parents ??= new Map(this.spec.parents.map((call) => [call[0], call]));
    const parent = this.#parents.get(callKey(child.trace, child.parent));
    if (!parent) return;

    const [key, start, duration] = parent;
    const stretch: Stretch = [
      Math.max(0, child.start - start),
      Math.min(duration, child.start - start + child.duration),
    ];
    if (stretch[0] < stretch[1]) this.#note(key, [stretch]);
  }

  merge({ covered, cut }: ChildTimeState): void {
    this.state.cut ||= cut;
    for (const [key, stretches] of covered) this.#note(key, stretches);
  }

  /** Past the limit, the parents with the most children have theirs pushed together, which may hide an overlap. */
  settle(): void {
    const { covered } = this.state;
    for (const [key, stretches] of covered) covered.set(key, union(stretches));
    this.#stretches = covered.values().reduce((count, { length }) => count + length, 0);

    for (const [key, stretches] of [...covered].sort(([, a], [, b]) => b.length - a.length)) {
      if (this.#stretches <= MAX_PROFILED_STRETCHES / 2) break;
      covered.set(key, [[stretches[0][0], stretches[0][0] + lengthOf(stretches)]]);
      this.#stretches -= stretches.length - 1;
      this.state.cut = true;
    }
  }

  result(): { covered: Map<string, number>; cut: boolean } {
    const lengths = this.state.covered.entries().map(([key, stretches]) => [key, lengthOf(union(stretches))] as const);
    return { covered: new Map(lengths), cut: this.state.cut };
  }

  #note(key: string, more: Stretch[]): void {
    const stretches = this.state.covered.getOrInsert(key, []);
    for (const stretch of more) stretches.push(stretch);
    if ((this.#stretches += more.length) > MAX_PROFILED_STRETCHES) this.settle();
  }
}

function union(stretches: Stretch[]): Stretch[] {
  const joined: Stretch[] = [];
  for (const [start, end] of stretches.sort((a, b) => a[0] - b[0])) {
    const last = joined.at(-1);
    if (last && start <= last[1]) last[1] = Math.max(last[1], end);
    else joined.push([start, end]);
  }
  return joined;
}

function lengthOf(stretches: readonly Stretch[]): number {
  return stretches.reduce((length, [start, end]) => length + end - start, 0);
}
