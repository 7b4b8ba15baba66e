import { z } from "zod";
import { type Level, LEVELS } from "../../protocol/record.ts";
import { LEVEL_COLOURS, recordText, type TextStyle } from "../record_text.ts";
import type { Outcome, Report } from "./report.ts";
import { tableLines } from "./table.ts";

// About what a terminal shows at once.
const BUCKETS = 30;
const BAR_COLUMNS = 30;

const bucketSchema = z.object({ time: z.string(), count: z.number(), levels: z.record(z.string(), z.number()) });
const histogramSchema = z.object({
  total: z.number(),
  buckets: z.array(bucketSchema),
  partial: z.boolean(),
  missingShards: z.array(z.number()).optional(),
});

type Bucket = z.infer<typeof bucketSchema>;

/** Counts over time, by level. */
export async function printHistogram({ hub, selection, output, style }: Report, step?: string): Promise<Outcome> {
  const parameters = { ...selection, ...step ? { step } : { buckets: BUCKETS } };
  const { total, buckets, ...effort } = await hub.json("histogram", parameters, histogramSchema);

  if (style.json) {
    for (const bucket of buckets) await output.print(recordText("", JSON.stringify(bucket), style));
  } else if (total > 0) {
    for (const line of chartLines(buckets, style)) await output.print(line);
  }
  return { found: total, ...effort, notes: [] };
}

function chartLines(buckets: Bucket[], style: TextStyle): string[] {
  const levels = LEVELS.filter((level) => buckets.some((bucket) => bucket.levels[level]));
  const rows = buckets.map((it) => [it.time, it.count, ...levels.map((level) => it.levels[level] ?? 0)].map(String));
  const [heading, ...lines] = tableLines([["time", "count", ...levels], ...rows]);
  if (!style.terminal) return [heading, ...lines];

  const most = Math.max(...buckets.map(({ count }) => count));
  return [heading, ...lines.map((line, index) => `${line}  ${bar(buckets[index], levels, most, style)}`.trimEnd())];
}

/** The most severe level comes first, so that rounding can't hide a lone error. */
function bar(bucket: Bucket, levels: Level[], most: number, { colour }: TextStyle): string {
  const columnsFor = (count: number) => Math.ceil(count * BAR_COLUMNS / most);
  let text = "";
  let count = 0;
  for (const level of levels.toReversed()) {
    const drawn = columnsFor(count);
    count += bucket.levels[level] ?? 0;
    const piece = "█".repeat(columnsFor(count) - drawn);
    text += colour && piece ? `\x1b[${LEVEL_COLOURS[level]}m${piece}\x1b[0m` : piece;
  }
  return text;
}
