import { Command, Option } from "commander";
import type { Cursor, From } from "../protocol/frames.ts";
import { MAX_LAST_LINES } from "../protocol/limits.ts";
import { UserError } from "../protocol/user_error.ts";
import { isCertificateFailure } from "../sdk/certificate_error.ts";
import { subscribe, type Subscription } from "../sdk/subscribe.ts";
import { checkQuery } from "./check_query.ts";
import { flag, wholeNumber } from "./flags.ts";
import { addHubFlags, hubAccess, type HubFlags } from "./hub_flags.ts";
import { Output } from "./output.ts";
import { outputStyle, recordText } from "./record_text.ts";
import { addPatterns, unmatchedPatterns } from "./stream_patterns.ts";
import { warn } from "./terminal.ts";

interface TailFlags extends HubFlags {
  query?: string;
  lines: number;
  fromStart?: boolean;
  json?: boolean;
}

const EXAMPLES = `
Examples:
  tailrace tail
  tailrace tail api 'web-*' -n 100
  tailrace tail -q 'level>=warn -healthz'
  tailrace tail api --from-start --json | jq 'select(.level == "error")'`;

export function tailCommand(): Command {
  return addHubFlags(new Command("tail"))
    .description("Follow streams live, with no gap or repeat when the hub restarts")
    .argument("[streams...]", "names, or patterns with * (default: all)", addPatterns)
    .option("-q, --query <query>", "only the lines that match, as for search")
    .addOption(
      flag("-n, --lines <count>", "start with the last lines of each stream", wholeNumber(0, MAX_LAST_LINES)).default(
        10,
      ),
    )
    .addOption(new Option("--from-start", "start with all that is stored").conflicts("lines"))
    .option("--json", "print the stored lines")
    .addHelpText("after", EXAMPLES)
    .action((streams: string[], flags: TailFlags) => tail(streams.length > 0 ? streams : ["*"], flags));
}

async function tail(streams: string[], flags: TailFlags): Promise<void> {
  checkQuery(flags.query ?? "");
  const access = hubAccess(flags);
  const output = new Output();
  const style = outputStyle(flags.json, streams.length > 1 || streams[0].includes("*"));
  const reportOutage = outageReporter(access.url);
  const distrust = new AbortController();
  let wasLive = false;
  const lines: Subscription = subscribe({
    ...access,
    streams,
    query: flags.query,
    from: startOf(flags),
    signal: AbortSignal.any([output.closed, distrust.signal]),
    onState(state, reason) {
      // Waiting would not mend a certificate that was never right.
      if (!wasLive && reason && isCertificateFailure(reason)) {
        return distrust.abort(new UserError(`Cannot reach the hub at ${access.url}: ${reason}.`));
      }
      wasLive ||= state === "live";
      reportOutage(state, reason);
      if (state === "live") nameMissing(streams, lines.cursors ?? {});
    },
    onGap: ({ stream, from, to }) => warn(`The hub no longer has "${stream}" from ${from.file} up to ${to.file}.`),
  });

  try {
    for await (const { stream, line } of lines) await output.print(recordText(stream, line, style));
    distrust.signal.throwIfAborted();
  } finally {
    await output.finish();
  }
}

function startOf({ fromStart, lines }: TailFlags): From {
  if (fromStart) return "start";
  return lines > 0 ? { last: lines } : "now";
}

/** To a person, a mistyped name would look like a quiet stream. */
function nameMissing(patterns: string[], cursors: Record<string, Cursor>): void {
  if (!Deno.stderr.isTerminal()) return;
  for (const pattern of unmatchedPatterns(patterns, Object.keys(cursors))) {
    warn(`No stream matches "${pattern}" yet. Waiting for one.`);
  }
}

/** Says once that the hub is away, and once that it is back. */
function outageReporter(hub: string): (state: string, reason?: string) => void {
  let away = false;
  return (state, reason) => {
    if (state === "reconnecting" && !away) {
      warn(`Cannot follow the hub at ${hub}: ${reason?.replace(/\.$/, "")}. Still trying.`);
    }
    if (state === "live" && away) warn(`Connected to the hub at ${hub}.`);
    if (state === "live" && reason) warn(`Some streams' last lines are not shown (${reason}).`);
    away = state === "reconnecting";
  };
}
