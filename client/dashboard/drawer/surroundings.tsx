import type { VNode } from "preact";
import { withoutAnsi } from "../../parse/ansi.ts";
import type { Context } from "../hub/search.ts";
import { rowContentOf } from "../record/row_content.ts";
import { address } from "../state/address.ts";
import { clockOf } from "../ui/format.ts";

/** The lines around a record as its stream has them, whatever the query. */
export function Surroundings({ context, onChoose }: { context: Context; onChoose(key: string): void }): VNode {
  const { before, line: own, after } = context;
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
