import type { VNode } from "preact";
import type { ProfileAnswer, ProfileRow } from "../../protocol/telemetry_answers.ts";
import { Board } from "../board/board.tsx";
import { Meter, Nothing, Omissions, StreamNames } from "../board/parts.tsx";
import { useLive } from "../board/use_live.ts";
import { acrossStreams } from "../hub/selection.ts";
import { address } from "../state/address.ts";
import { SPAN_EXAMPLE } from "../traces/example.ts";
import { durationText } from "../ui/figures.ts";
import { counted } from "../ui/format.ts";
import { Link } from "../ui/link.tsx";

interface Column {
  /** The URL's `order`. */
  id: string;
  label: string;
  figure: "calls" | "errors" | "self_ms" | "total_ms" | "p50_ms" | "p99_ms" | "max_ms";
  class: string;
}

const COLUMNS: Column[] = [
  { id: "calls", label: "Calls", figure: "calls", class: "number" },
  { id: "errors", label: "Errors", figure: "errors", class: "number" },
  { id: "", label: "Self time", figure: "self_ms", class: "metered" },
  { id: "total", label: "Total time", figure: "total_ms", class: "metered" },
  { id: "p50", label: "p50", figure: "p50_ms", class: "number" },
  { id: "p99", label: "p99", figure: "p99_ms", class: "number" },
  { id: "max", label: "Longest", figure: "max_ms", class: "number" },
];

/** Where the time goes, by the names of spans. */
export function ProfileView(): VNode {
  const answer = useLive<ProfileAnswer>("profile", acrossStreams(address.value));
  const { value } = answer;
  const calls = value?.names.reduce((sum, { calls }) => sum + calls, 0) ?? 0;
  return (
    <Board answer={answer} summary={value && counted(calls, "span")}>
      {value && (value.names.length > 0
        ? <ProfileTable names={value.names} />
        : <Nothing things="spans" example={SPAN_EXAMPLE} />)}
      {value && <Omissions {...value} />}
    </Board>
  );
}

function ProfileTable({ names }: { names: ProfileRow[] }): VNode {
  const { order } = address.value;
  const sortedBy = COLUMNS.find(({ id }) => id === order) ?? COLUMNS.find(({ id }) => id === "")!;
  const rows = names.toSorted((a, b) => (b[sortedBy.figure] ?? 0) - (a[sortedBy.figure] ?? 0));
  const longest = Math.max(...names.map(({ total_ms }) => total_ms));

  function cell(row: ProfileRow, { figure, class: kind }: Column): VNode | string {
    const value = row[figure];
    if (value === null) return "–";
    if (figure === "errors" && value > 0) {
      return (
        <Link class="fault" to={{ view: "traces", name: row.name, status: "error" }}>{value.toLocaleString("en")}</Link>
      );
    }
    if (!figure.endsWith("_ms")) return value.toLocaleString("en");
    const text = `${figure === "self_ms" && row.estimated ? "≈ " : ""}${durationText(value)}`;
    return kind === "metered" ? <Meter share={value / longest}>{text}</Meter> : text;
  }

  return (
    <>
      <table class="sheet-table profile">
        <thead>
          <tr>
            <th>Span</th>
            <th class="roomy">Streams</th>
            {COLUMNS.map((column) => (
              <th key={column.id} class={column.class} aria-sort={column === sortedBy ? "descending" : undefined}>
                <Link to={{ order: column.id }}>{column.label}</Link>
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.map((row) => (
            <tr key={row.name} data-step data-level="info">
              <td class="wide">
                <Link to={{ view: "traces", name: row.name, order: "slowest" }} title="Show its slowest traces">
                  {row.name}
                </Link>
              </td>
              <td class="roomy names">
                <StreamNames names={row.streams} />
              </td>
              {COLUMNS.map((column) => <td key={column.id} class={column.class}>{cell(row, column)}</td>)}
            </tr>
          ))}
        </tbody>
      </table>
      <p class="footnote">
        Self time is the part of a span that none of its children covers.
        {names.some(({ estimated }) => estimated) &&
          " Where it is marked ≈, it is worked out from a sample of the calls."}
      </p>
    </>
  );
}
