import { Command, Option } from "commander";
import { Agent } from "../agent/agent.ts";
import { defaultStateFolder } from "../agent/state_folder.ts";
import { checked, duration, flag, path, streamFlag } from "./flags.ts";
import { addHubFlags, hubAccess, type HubFlags } from "./hub_flags.ts";
import { addParseFlags, type ParseFlags, parseOptionsFrom } from "./parse_flags.ts";
import { stopSignal } from "./stop_signal.ts";
import { warn } from "./terminal.ts";

interface WatchFlags extends ParseFlags, HubFlags {
  stream: string;
  state?: string;
  exclude?: string[];
  rotatedDir?: string[];
  fromEnd?: boolean;
  changesOnly?: boolean;
  lineWait: number;
}

const DEFAULT_LINE_WAIT_MS = 3000;

const EXAMPLES = `
Examples:
  tailrace watch /var/log/nginx/access.log --stream nginx
  tailrace watch '/srv/*/logs/**/*.log' --exclude 'debug*' --stream apps --state /var/lib/tailrace-watch
  tailrace watch ./uploads --changes-only --stream uploads

Put a glob in quotes, so that files which appear later are found too.`;

function addPath(text: string, paths: string[] = []): string[] {
  return [...paths, checked(path)(text)];
}

async function watch(paths: string[], flags: WatchFlags): Promise<void> {
  const { stream, lineWait, exclude = [], rotatedDir = [], fromEnd = false, changesOnly = false } = flags;
  const { url: hub, token, ca } = hubAccess(flags);
  const state = flags.state ?? defaultStateFolder(hub.split(","), stream, paths);
  const stop = stopSignal();

  const onReady = (files: number): void => {
    const what = files === 0 ? "for files (none matches yet)" : files === 1 ? "1 file" : `${files} files`;
    warn(`Watching ${what} and sending to the stream "${stream}". The place is kept in "${state}".`);
  };
  const settings = { paths, exclude, rotatedDirs: rotatedDir, hub, token, ca, stream, state, fromEnd, changesOnly };
  await new Agent({ ...settings, lineWaitMs: lineWait, parse: parseOptionsFrom(flags), warn, onReady }).run(stop);
}

export function watchCommand(): Command {
  const repeatable = (spelling: string, description: string): Option =>
    new Option(spelling, `${description}; may be repeated`).argParser(addPath);

  const command = new Command("watch")
    .description("Send the lines of files, and their changes, to a hub as they happen")
    .argument("<path-or-glob...>", "files, folders (with all that is in them) and globs", addPath)
    .addOption(streamFlag())
    .addOption(flag("--state <folder>", "where to keep the place (default: in the user's state folder)", path))
    .option("--from-end", "at the first start, skip what the files already hold")
    .option("--changes-only", "send only the records of changes, and no lines")
    .addOption(repeatable("--exclude <glob>", "leave out files and folders with this name or path"))
    .addOption(repeatable("--rotated-dir <folder>", "also look here for files that a rotation has moved"))
    .addOption(
      flag("--line-wait <time>", "how long a last line waits for its line end", duration)
        .default(DEFAULT_LINE_WAIT_MS, "3s"),
    );
  return addParseFlags(addHubFlags(command)).addHelpText("after", EXAMPLES).action(watch);
}
