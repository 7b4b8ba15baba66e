import { deepEqual, equal, ok } from "node:assert/strict";
import * as fc from "fast-check";
import { gridOf, LARGEST_FIGURE, pathOf } from "../../../client/dashboard/chart/geometry.ts";
import { toLine } from "../../../client/dashboard/feed/line.ts";
import { shownRows, traceOf } from "../../../client/dashboard/traces/trace_rows.ts";
import { figureText } from "../../../client/dashboard/ui/figures.ts";
import { at, span } from "../../support/telemetry.ts";

function rowsOf(records: object[]) {
  const texts = records.map((record) => JSON.stringify(record));
  const lines = texts.map((text, offset) => toLine({ stream: "api", file: "2026-12-21.0001.ndjson", offset }, text));
  return shownRows(traceOf(lines, texts).roots, new Set());
}

Deno.test("figures are written in their units", () => {
  const cases: [number, string, string][] = [
    [0.25, "s", "250 ms"],
    [999.9, "ms", "1 s"],
    [1500, "ns", "1.5 µs"],
    [-2048, "By", "-2 KiB"],
    [12_345, "{request}", "12.3k"],
    [99.5, "%", "99.5%"],
    [3, "constructor", "3 constructor"],
    [1e-9, "", "1.00e-9"],
  ];
  for (const [value, unit, text] of cases) equal(figureText(value, unit), text);
});

Deno.test("a chart's grid has a few distinct lines that enclose any figures", async () => {
  deepEqual([gridOf([[0.3, null, 7]]), gridOf([[95, 99]]), gridOf([[0, 3000]], true)], [[0, 2, 4, 6, 8], [
    95,
    96,
    97,
    98,
    99,
  ], [0, 1024, 2048, 3072]]);
  await fc.assert(
    fc.property(
      fc.array(fc.option(fc.double({ noNaN: true, min: -LARGEST_FIGURE, max: LARGEST_FIGURE }))),
      fc.boolean(),
      (values, binary) => {
        const grid = gridOf([values], binary);
        ok(grid.length >= 2 && grid.length <= 7 && grid.every((line, index) => index === 0 || line > grid[index - 1]));
        const slack = 1e-11 * Math.max(-grid[0], grid.at(-1)!);
        ok(values.every((value) => value === null || (value >= grid[0] - slack && value <= grid.at(-1)! + slack)));
      },
    ),
    { seed: 1, numRuns: 500 },
  );
});

Deno.test("a line breaks where nothing is known, and a lone point is still drawn", () => {
  const path = pathOf([1, 2, null, 3], (index) => index, (value) => value, false);
  equal(path.replaceAll(".00000", ""), "M0 1h0L1 2M3 3h0");
});

Deno.test("a waterfall orders by the microsecond, and keeps what has lost its span", () => {
  const fine = (microseconds: number) => ({ time: at(0).replace("Z", `${microseconds}Z`) });
  const rows = rowsOf([
    span("t/a", "root", 0, 10),
    span("t/a/b", "second", 0, 1, fine(900)),
    span("t/a/c", "first", 0, 1, fine(100)),
    span("t/gone/d", "orphan", 5, 1),
    { time: at(0.006), level: "info", msg: "stray", trace_id: "t" },
  ]);
  deepEqual(rows.map(({ span, depth, start }) => [span?.name, depth, start]), [
    ["root", 0, 0],
    ["first", 1, 0.1],
    ["second", 1, 0.9],
    ["orphan", 0, 5],
    [undefined, 0, 6],
  ]);
});

Deno.test("a waterfall has each record once, whatever the ids: repeated, missing or in a ring", async () => {
  const id = fc.constantFrom("a", "b", "c", "d", undefined, null, 7);
  const fields = fc.record({ span_id: id, parent_id: id, duration_ms: fc.constantFrom(0, 5, -1, "long") });
  await fc.assert(
    fc.property(fc.array(fc.tuple(fc.nat(3), fields)), (spans) => {
      const rows = rowsOf(spans.map(([start, fields]) => span("t/x", "s", start, 1, fields)));
      deepEqual(rows.map(({ line }) => line.offset).sort((a, b) => a - b), [...spans.keys()]);
    }),
    { seed: 1 },
  );
});
