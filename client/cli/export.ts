import { type Command, Option } from "commander";
import { z } from "zod";
import { DEFAULT_COLUMNS, EXPORT_FORMAT_NAMES, EXPORT_FORMATS, type ExportFormat } from "../protocol/export_format.ts";
import { formatSize } from "../protocol/quantities.ts";
import { UserError } from "../protocol/user_error.ts";
import {
  cannotWrite,
  type Destination,
  fileDestination,
  standardOutput,
  terminalOutput,
} from "./export/destination.ts";
import { checked, flag, path } from "./flags.ts";
import { HubApi, HubFailure } from "./hub_api.ts";
import { hubAccess } from "./hub_flags.ts";
import { QueryCommand, queryOf } from "./query_command.ts";
import { addSelectionFlags, type SelectionFlags, selectionFrom } from "./selection.ts";
import { StatusLine } from "./status_line.ts";
import { stopSignal } from "./stop_signal.ts";
import { warn } from "./terminal.ts";

interface ExportFlags extends SelectionFlags {
  output?: string;
  format?: ExportFormat;
  columns?: string[];
}

class CutShort extends UserError {}

const EXAMPLES = `
Examples:
  tailrace export 'level>=error' --since 7d -o errors.ndjson
  tailrace export route:/login --columns time,user.name,ms -o logins.csv
  tailrace export --stream 'web-*' --since 2026-12-01 --until 2027-01-01 -o december.zip`;

const formatName = z.enum(EXPORT_FORMAT_NAMES, `Give one of ${EXPORT_FORMAT_NAMES.join(", ")}.`);
const parseColumn = checked(z.string().trim().min(1, "Give fields' names, parted by commas."));

export function exportCommand(): Command {
  const command = new QueryCommand("export")
    .description("Write all of a query's matches, oldest first, or whole days as a zip")
    .argument("[query...]", "as for search (default: everything)");
  const columns = new Option("--columns <fields>", `for csv (default: ${DEFAULT_COLUMNS.join(",")})`)
    .argParser((list: string, earlier: string[] = []) => [...earlier, ...list.split(",").map(parseColumn)]);

  return addSelectionFlags(command)
    .addOption(flag("-o, --output <file>", "appears only once it is whole (default: standard output)", path))
    .addOption(flag("--format <name>", "ndjson, text, csv or zip (default: by the file's name, or ndjson)", formatName))
    .addOption(columns)
    .addHelpText("after", EXAMPLES)
    .action((words: string[], flags: ExportFlags) => runExport(queryOf(words), flags));
}

async function runExport(query: string, flags: ExportFlags): Promise<void> {
  const file = flags.output === "-" || flags.output === "/dev/stdout" ? undefined : flags.output;
  const format = flags.format ?? impliedFormat(flags);
  const access = hubAccess(flags);
  const parameters = { ...await selectionFrom(query, flags, new HubApi(access)), format, columns: flags.columns };

  // Only a file has anything to clear away.
  const stop = file === undefined ? undefined : stopSignal();
  const hub = new HubApi(access, stop);
  for (let triesLeft = hub.count - 1;; triesLeft--) {
    using destination = openDestination(file, format);
    try {
      const { headers, body } = await hub.get("export", parameters);
      if (headers.get("content-type") !== EXPORT_FORMATS[format].type) throw hub.foreignAnswer();
      const size = await copy(body, destination, file !== undefined || !Deno.stdout.isTerminal());
      if (file !== undefined && Deno.stderr.isTerminal()) warn(`Wrote ${formatSize(size)} to "${file}".`);
      return;
    } catch (error) {
      if (stop?.aborted) throw new UserError(`Stopped. ${destination.ifCutShort}`);
      if (error instanceof Deno.errors.BrokenPipe) return;
      if (error instanceof CutShort && destination.canStartAgain && triesLeft > 0) continue;
      if (error instanceof UserError) throw error;
      const { message } = cannotWrite(file === undefined ? "standard output" : `"${file}"`, error);
      throw new UserError(`${message} ${destination.ifCutShort}`);
    }
  }
}

function impliedFormat({ output = "", columns }: ExportFlags): ExportFormat {
  const name = output.toLowerCase().replace(/\.log$/, ".txt");
  return EXPORT_FORMAT_NAMES.find((format) => name.endsWith(EXPORT_FORMATS[format].ending)) ??
    (columns ? "csv" : "ndjson");
}

function openDestination(file: string | undefined, format: ExportFormat): Destination {
  if (file !== undefined) return fileDestination(file);
  if (!Deno.stdout.isTerminal()) return standardOutput();
  if (format === "zip") throw new UserError("A zip is not for a terminal. Pass --output, or use a pipe.");
  return terminalOutput(format === "ndjson");
}

/** Returns the bytes written. */
async function copy(
  body: AsyncIterable<Uint8Array>,
  destination: Destination,
  showsProgress: boolean,
): Promise<number> {
  const started = performance.now();
  let size = 0;
  const rate = () => formatSize(Math.round(size * 1000 / (performance.now() - started)));
  using _status = showsProgress ? new StatusLine(() => `${formatSize(size)} exported, ${rate()}/s`) : undefined;

  try {
    for await (const chunk of body) {
      await destination.write(chunk);
      size += chunk.length;
    }
  } catch (error) {
    if (!(error instanceof HubFailure)) throw error;
    throw new CutShort(`The export was cut short. ${error.message} ${destination.ifCutShort}`);
  }
  await destination.finish();
  return size;
}
