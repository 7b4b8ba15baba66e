import { type Command, Option } from "commander";
import { z } from "zod";
import { MAX_CONTEXT_LINES } from "../protocol/limits.ts";
import { parseDuration } from "../protocol/quantities.ts";
import { flag, wholeNumber } from "./flags.ts";
import { HubApi } from "./hub_api.ts";
import { hubAccess } from "./hub_flags.ts";
import { Output } from "./output.ts";
import { QueryCommand, queryOf } from "./query_command.ts";
import { outputStyle } from "./record_text.ts";
import { type FigureFlags, printFigures } from "./search/print_figures.ts";
import { printHistogram } from "./search/print_histogram.ts";
import { DEFAULT_LIMIT, type HitFlags, printHits } from "./search/print_hits.ts";
import type { Outcome, Report } from "./search/report.ts";
import { addSelectionFlags, type SelectionFlags, selectionFrom } from "./selection.ts";
import { warn } from "./terminal.ts";

interface SearchFlags extends SelectionFlags, HitFlags, FigureFlags {
  json?: boolean;
  count?: boolean;
  histogram?: boolean;
  step?: string;
}

const PARTIAL_STATUS = 2;
const PLAIN_WORD = /^[\p{L}\p{N}_][\p{L}\p{N}\p{M}_.-]*$/u;

const EXAMPLES = `
Examples:
  tailrace search timeout -healthz --since 2h
  tailrace search '"connection refused"' --stream 'web-*' --context 3
  tailrace search 'level>=error' --since yesterday --all --json | jq .msg
  tailrace search 'status>=500' --by route --stats ms
  tailrace search level:error --since 1d --histogram

The exit status is 0 for a whole answer, even an empty one, 1 for an error and 2 for a partial answer.`;

const fieldName = z.string().min(1, "Give a field's name.");
const step = z.string().refine((text) => parseDuration(text), "Give a time such as 30s, 5m or 1d.");

export function searchCommand(): Command {
  const command = new QueryCommand("search")
    .description("Find stored records, newest first, or count them")
    .argument("[query...]", 'words, "a phrase", field:value, ms>500, -not, a OR b, /regex/ (default: everything)');
  addSelectionFlags(command);
  for (const option of answerFlags()) command.addOption(option);
  return command.addHelpText("after", EXAMPLES)
    .action((words: string[], flags: SearchFlags) => search(queryOf(words), flags));
}

function answerFlags(): Option[] {
  const summaries = ["count", "by", "stats", "histogram", "step"];
  const limit = wholeNumber(1, 1_000_000_000);
  return [
    flag("-n, --limit <count>", `the most records, or groups, to print (default: ${DEFAULT_LIMIT})`, limit),
    new Option("--all", "print every match").conflicts("limit"),
    new Option("--oldest-first", "start with the oldest match").conflicts(summaries),
    flag("-C, --context <lines>", "also print the lines around each match", wholeNumber(0, MAX_CONTEXT_LINES))
      .conflicts(summaries),
    new Option("--json", "print the stored lines, or one JSON object a row"),
    new Option("--count", "print the number of matches"),
    flag("--by <field>", "count the matches for each value of a field", fieldName),
    flag("--stats <field>", "print the sum, average and percentiles of a field's numbers", fieldName),
    new Option("--histogram", "count the matches over time, by level").conflicts(["by", "stats", "limit"]),
    flag("--step <time>", "the same, with rows of this length", step).conflicts(["by", "stats", "limit"]),
  ];
}

async function search(query: string, flags: SearchFlags): Promise<void> {
  const output = new Output();
  const hub = new HubApi(hubAccess(flags), output.closed);
  const selection = await selectionFrom(query, flags, hub);
  const style = outputStyle(flags.json, flags.stream?.length !== 1 || flags.stream[0].includes("*"));

  let outcome: Outcome | undefined;
  try {
    outcome = await printAnswer({ hub, selection, output, style }, flags);
  } catch (error) {
    if (!output.closed.aborted) throw error;
  } finally {
    await output.finish();
  }
  if (outcome && !output.closed.aborted) conclude(query.trim(), outcome);
}

function printAnswer(report: Report, flags: SearchFlags): Promise<Outcome> {
  if (flags.histogram || flags.step) return printHistogram(report, flags.step);
  if (flags.count || flags.by || flags.stats) return printFigures(report, flags);
  return printHits(report, flags);
}

function conclude(query: string, { found, partial, missingShards, notes }: Outcome): void {
  for (const note of notes) warn(note);

  if (partial) {
    warn(
      missingShards?.length
        ? `This answer is partial: no hub that is up to date with these shards answers: ${missingShards.join(", ")}.`
        : "This answer is partial: the hub ran out of time, met a damaged file or is still recovering. " +
          "Narrow it with --since or --stream, raise the hub's --search-timeout, or run tailrace verify.",
    );
    Deno.exitCode = PARTIAL_STATUS;
  } else if (found === 0 && Deno.stderr.isTerminal()) {
    const advice = PLAIN_WORD.test(query) ? ` Words match whole. To find it inside others, try '*${query}*'.` : "";
    warn(`No matches.${advice}`);
  }
}
