import { setTimeout as sleep } from "node:timers/promises";
import { Command } from "commander";
import { formatSize } from "../protocol/quantities.ts";
import { matchesStream } from "../protocol/stream_name.ts";
import { messageOf, UserError } from "../protocol/user_error.ts";
import { duration, flag, path } from "./flags.ts";
import { addHubFlags, hubAccess, type HubFlags } from "./hub_flags.ts";
import { HubApi, HubFailure, type StreamEntry } from "./hub_api.ts";
import { Mirror } from "./pull/mirror.ts";
import { checkStreams } from "./selection.ts";
import { counted, StatusLine } from "./status_line.ts";
import { stopSignal } from "./stop_signal.ts";
import { addPatterns, unmatchedPatterns } from "./stream_patterns.ts";

interface PullFlags extends HubFlags {
  to: string;
  follow?: boolean;
  check?: boolean;
  timeout: number;
}

interface Pull {
  hub: HubApi;
  mirror: Mirror;
  /** None means all streams. */
  patterns: string[];
  status: StatusLine;
}

const POLL_MS = 500;

const EXAMPLES = `
Examples:
  tailrace pull --to ./mirror
  tailrace pull api 'web-*' --to /backup/logs --follow`;

export function pullCommand(): Command {
  const timeout = flag("--timeout <time>", "a hub that is silent for this long counts as gone", duration);
  return addHubFlags(new Command("pull"))
    .description("Mirror streams into a folder, fetching only what it lacks")
    .argument("[streams...]", "names, or patterns with * (default: all)", addPatterns)
    .addOption(flag("--to <folder>", "the mirror: a folder of day files for each stream", path).makeOptionMandatory())
    .option("-f, --follow", "keep pulling until stopped")
    .option("--check", "compare every byte already here with the hub's, not only each file's ends")
    .addOption(timeout.default(30_000, "30s"))
    .addHelpText("after", EXAMPLES)
    .action(pull);
}

async function pull(patterns: string[], flags: PullFlags): Promise<void> {
  const stop = stopSignal();
  const hub = new HubApi(hubAccess(flags), stop, flags.timeout);
  using status = new StatusLine(() => `${formatSize(mirror.pulled)} pulled  ${mirror.progress}`);
  const warn = (message: string) => status.warn(message);
  const mirror: Mirror = new Mirror({ hub, folder: flags.to, comparesAll: Boolean(flags.check), warn });

  try {
    using _lock = takeFolder(flags.to);
    const job = { hub, mirror, patterns, status };
    await (flags.follow ? follow(job, stop) : pullOnce(job));
  } catch (error) {
    if (!stop.aborted) throw error instanceof UserError ? error : cannotPull(flags.to, messageOf(error));
    if (!flags.follow) throw new UserError("Stopped. The next pull goes on from here.");
  }

  status.clear();
  console.log(`Pulled ${formatSize(mirror.pulled)}.`);
  if (mirror.problems.size > 0) {
    throw new UserError(`The mirror is incomplete: see the ${counted(mirror.problems.size, "problem")} above.`);
  }
}

/** Two pulls at once would each append the same bytes. */
function takeFolder(folder: string): Disposable {
  Deno.mkdirSync(folder, { recursive: true });
  // Windows can't open a folder.
  const lock = Deno.build.os === "windows"
    ? Deno.openSync(`${folder}/.lock`, { write: true, create: true })
    : Deno.openSync(folder);
  if (lock.tryLockSync(true)) return lock;
  lock.close();
  throw cannotPull(folder, "another pull is using it. Stop that one or pass another --to.");
}

function cannotPull(folder: string, cause: string): UserError {
  return new UserError(`Cannot pull into "${folder}": ${cause}`);
}

async function pullOnce(job: Pull): Promise<void> {
  const streams = await job.hub.streams();
  checkStreams(job.patterns, streams.map(({ name }) => name));
  await update(job, streams);
}

async function follow(job: Pull, stop: AbortSignal): Promise<never> {
  const { hub, status, patterns } = job;
  let state: "new" | "live" | "away" = "new";

  for (;; await sleep(POLL_MS, undefined, { signal: stop })) {
    try {
      const streams = await hub.streams();
      const missing = state === "new" ? unmatchedPatterns(patterns, streams.map(({ name }) => name)) : [];
      for (const pattern of missing) status.warn(`No stream matches "${pattern}" yet. Waiting for one.`);

      await update(job, streams);
      if (state === "away") status.warn(`Connected to the hub at ${hub.address}.`);
      state = "live";
    } catch (error) {
      if (!(error instanceof HubFailure && error.isPassing)) throw error;
      if (state !== "away") status.warn(`${error.message} Still trying.`);
      state = "away";
    }
  }
}

async function update({ mirror, patterns }: Pull, streams: StreamEntry[]): Promise<void> {
  const isWanted = (name: string) => patterns.length === 0 || patterns.some((it) => matchesStream(it, name));
  for (const stream of streams) if (isWanted(stream.name)) await mirror.update(stream);
  mirror.progress = "up to date";
}
