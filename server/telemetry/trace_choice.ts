import type { Query } from "../../client/query/query.ts";
import { fieldsOf, keepFirst, narrowingTo, type TalliedLine, timeOf } from "./fields.ts";
import { isId, spanOf } from "./span_record.ts";

export interface TraceChoiceSpec {
  kind: "trace_choice";
  order: "newest" | "slowest";
  /** Only spans of this name choose a trace. */
  name?: string;
  /** Only spans that failed do. */
  failed: boolean;
  /** A line with a `trace_id` does too. */
  byLines: boolean;
  limit: number;
}

/** Of the records that chose a trace: the latest time, and the longest span. */
export interface Choice {
  time: number;
  duration: number;
}

interface TraceChoiceState {
  choices: Map<string, Choice>;
  cut: boolean;
}

/** The ids of the newest traces, or the slowest, among the matching records. */
export class TraceChoice {
  readonly state: TraceChoiceState = { choices: new Map(), cut: false };
  readonly narrowing: Query;

  constructor(readonly spec: TraceChoiceSpec) {
    const spans = narrowingTo("span", spec.name);
    const failures: Query = { kind: "and", parts: [spans, { kind: "equal", field: "status", value: "error" }] };
    this.narrowing = spec.byLines ? { kind: "exists", field: "trace_id" } : spec.failed ? failures : spans;
  }

  add(line: TalliedLine & { leaves: readonly { path: string; text: string }[] }): void {
    const { name, failed, byLines } = this.spec;
    const fields = fieldsOf(line, "span");
    const span = fields && spanOf(fields, line);
    if (span && (name ?? span.name) === span.name && (span.failed || !failed)) {
      this.#note(span.trace, { time: span.start, duration: span.duration });
    } else if (!fields && byLines) {
      const trace = line.leaves.find(({ path }) => path === "trace_id")?.text;
      if (isId(trace)) this.#note(trace, { time: timeOf(line), duration: 0 });
    }
  }

  merge({ choices, cut }: TraceChoiceState): void {
    this.state.cut ||= cut;
    for (const [trace, choice] of choices) this.#note(trace, choice);
  }

  settle(): void {
    const { order, limit } = this.spec;
    const compare = (a: Choice, b: Choice) => (order === "slowest" ? b.duration - a.duration : 0) || b.time - a.time;
    if (keepFirst(this.state.choices, limit, compare)) this.state.cut = true;
  }

  result(): TraceChoiceState {
    this.settle();
    return this.state;
  }

  #note(trace: string, more: Choice): void {
    const { choices } = this.state;
    const { time, duration } = choices.get(trace) ?? more;
    choices.set(trace, { time: Math.max(time, more.time), duration: Math.max(duration, more.duration) });
    if (choices.size > 4 * this.spec.limit) this.settle();
  }
}
