import type { VNode } from "preact";
import { withoutAnsi } from "../../parse/ansi.ts";
import { isTelemetry } from "../../query/is_telemetry.ts";
import type { Line } from "../feed/line.ts";
import type { Context } from "../hub/search.ts";
import { selectionOf } from "../hub/selection.ts";
import { rowContentOf } from "../record/row_content.ts";
import { address } from "../state/address.ts";
import { clockOf } from "../ui/format.ts";

const LINES_A_SIDE = 5;

/** The lines around a record as its stream has them, whatever the query. */
export function Surroundings({ context, onChoose }: { context: Context; onChoose(key: string): void }): VNode {
  const { line: own } = context;
  const isListed = ({ text }: Line): boolean => selectionOf(address.value).telemetry !== "hide" || !isTelemetry(text);
  const before = context.before.filter(isListed).slice(-LINES_A_SIDE);
  const after = context.after.filter(isListed).slice(0, LINES_A_SIDE);
  return (
    <section class="surroundings">
      <h3>Surrounding lines</h3>
      {[...before, own, ...after].map((line) => (
        <button
          key={line.key}
          type="button"
          data-level={line.level}
          aria-current={line === own}
          onClick={() => onChoose(line.key)}
        >
          <i class="dot" title={line.level} />
          <time dateTime={line.time}>{clockOf(Date.parse(line.time), address.value.utc)}</time>{" "}
          <span>{withoutAnsi(rowContentOf(line).message)}</span>
        </button>
      ))}
    </section>
  );
}
