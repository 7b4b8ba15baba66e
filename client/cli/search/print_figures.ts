import { z } from "zod";
import { MAX_ANSWER_ROWS } from "../../protocol/limits.ts";
import { quoted } from "../../protocol/user_error.ts";
import { recordText } from "../record_text.ts";
import { counted } from "../status_line.ts";
import { DEFAULT_LIMIT } from "./print_hits.ts";
import type { Outcome, Report } from "./report.ts";
import { tableLines } from "./table.ts";

const FIGURES = ["numbers", "sum", "avg", "min", "p50", "p90", "p95", "p99", "max"] as const;

const groupSchema = z.looseObject({ value: z.string().nullish(), count: z.number() });
const statsSchema = z.object({
  total: z.number(),
  groups: z.array(groupSchema),
  approximate: z.boolean(),
  partial: z.boolean(),
  missingShards: z.array(z.number()).optional(),
});

type Group = z.infer<typeof groupSchema>;

export interface FigureFlags {
  by?: string;
  stats?: string;
  limit?: number;
  all?: boolean;
}

/** The count of matches, or a table of counts and of a field's figures. */
export async function printFigures({ hub, selection, output, style }: Report, flags: FigureFlags): Promise<Outcome> {
  const { by, stats: field } = flags;
  const limit = Math.min(flags.all ? Infinity : flags.limit ?? DEFAULT_LIMIT, MAX_ANSWER_ROWS);
  const answer = await hub.json("stats", { ...selection, by, field, limit }, statsSchema);
  const { total, groups, partial, missingShards } = answer;

  if (by === undefined && field === undefined) {
    await output.print(String(total));
  } else if (style.json) {
    for (const group of groups) await output.print(recordText("", JSON.stringify(group), style));
  } else if (total > 0) {
    for (const line of tableLines(rowsOf(groups, flags))) await output.print(line);
  }
  return { found: total, partial, missingShards, notes: notesOn(answer, flags, limit) };
}

function rowsOf(groups: Group[], { by, stats: field }: FigureFlags): string[][] {
  const columns = ["count", ...field === undefined ? [] : FIGURES];
  const label = ({ value }: Group) => by === undefined ? field! : value === "" ? '""' : value ?? "(none)";
  const rows = groups.map((group) => [label(group), ...columns.map((column) => figureText(group[column]))]);
  return [[by ?? "field", ...columns], ...rows];
}

function figureText(figure: unknown): string {
  if (typeof figure !== "number") return "-";
  return String(Number(Math.abs(figure) >= 1 ? figure.toFixed(2) : figure.toPrecision(3)));
}

function notesOn(
  { total, groups, approximate }: z.infer<typeof statsSchema>,
  flags: FigureFlags,
  limit: number,
): string[] {
  const notes: string[] = [];
  const shown = groups.reduce((sum, { count }) => sum + count, 0);
  if (flags.by !== undefined && groups.length === limit && shown !== total) {
    const more = limit < MAX_ANSWER_ROWS ? "Pass --limit for more" : "Narrow the query to see others";
    notes.push(`Stopped after the largest ${counted(limit, "group")}. ${more}.`);
  }
  if (approximate) notes.push("There were too many distinct values to keep, so these figures are approximate.");
  if (flags.stats !== undefined && total > 0 && groups.every(({ numbers }) => !numbers)) {
    notes.push(`None of these records has a number in ${quoted(flags.stats)}.`);
  }
  return notes;
}
