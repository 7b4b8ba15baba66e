import { recordText } from "../record_text.ts";
import { counted } from "../status_line.ts";
import { Hits } from "./hits.ts";
import { type Passage, passagesOf } from "./passages.ts";
import type { Outcome, Report } from "./report.ts";

export const DEFAULT_LIMIT = 100;

export interface HitFlags {
  limit?: number;
  all?: boolean;
  oldestFirst?: boolean;
  context?: number;
}

export async function printHits(report: Report, flags: HitFlags): Promise<Outcome> {
  const { hub, selection, output, style } = report;
  const limit = flags.all ? Infinity : flags.limit ?? DEFAULT_LIMIT;
  const hits = new Hits(hub, selection, flags.oldestFirst ? "asc" : "desc", limit);

  if (flags.context) {
    await printPassages(report, passagesOf(hub, hits.pages(), flags.context));
  } else {
    for await (const page of hits.pages()) {
      for (const { stream, record } of page) await output.print(recordText(stream, record, style));
    }
  }

  // A script that set the limit knows of it. One that did not must not take a hundred lines for all.
  const tellsOfLimit = hits.ending === "limited" && (flags.limit === undefined || Deno.stderr.isTerminal());
  const shown = `${flags.oldestFirst ? "oldest" : "newest"} ${counted(hits.count, "match", "matches")}`;
  const notes = tellsOfLimit ? [`Stopped after the ${shown}. Pass --limit or --all for more.`] : [];
  const { missingShards } = hits;
  return { found: hits.count, partial: hits.ending === "partial" || missingShards !== undefined, missingShards, notes };
}

async function printPassages({ output, style }: Report, passages: AsyncIterable<Passage>): Promise<void> {
  let isFirst = true;
  for await (const passage of passages) {
    if (!isFirst && !style.json) await output.print("--");
    isFirst = false;
    for (const { stream, record, isHit } of passage) {
      const margin = style.json ? "" : isHit ? "> " : "  ";
      await output.print(margin + recordText(stream, record, style));
    }
  }
}
