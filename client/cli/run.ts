import { Command } from "commander";
import { type ParseOptions, RecordParser } from "../parse/record_parser.ts";
import { DEFAULT_BUFFER_BYTES, DEFAULT_SPOOL_BYTES, MIB, MIN_BACKLOG_BYTES } from "../protocol/limits.ts";
import { formatSize } from "../protocol/quantities.ts";
import type { Level } from "../protocol/record.ts";
import { messageOf, quoted, UserError } from "../protocol/user_error.ts";
import { type Hubs, hubsOf } from "../sdk/hubs.ts";
import { withoutToken } from "../sdk/refusal.ts";
import { bindFields, NO_FIELDS, recordLine } from "../sdk/record_line.ts";
import { RUNTIME_PLATFORM } from "../sdk/runtime_platform.ts";
import { DEFAULT_DEADLINE_MS, Sender, type SenderOptions } from "../sdk/sender.ts";
import { Spool } from "../sdk/spool/spool.ts";
import { duration, flag, path, size, streamFlag } from "./flags.ts";
import { addHubFlags, hubAccess, type HubFlags } from "./hub_flags.ts";
import { addParseFlags, type ParseFlags, parseOptionsFrom } from "./parse_flags.ts";
import { relay } from "./run_relay.ts";
import { SignalRelay } from "./run_signals.ts";
import { warn } from "./terminal.ts";

interface RunFlags extends ParseFlags, HubFlags {
  stream: string;
  spool?: string;
  spoolSize?: number;
  deadline: number;
}

type Note = (level: Level, msg: string, fields: object) => void;

// As shells report them.
const STATUS_NOT_RUNNABLE = 126;
const STATUS_NOT_FOUND = 127;

const RECHECK_MS = 20;

const EXAMPLES = `
The program's output, signals and exit status pass through, whether or not the hub is there.

Examples:
  tailrace run --stream api -- node server.js
  tailrace run --stream backup --spool /var/spool/backup -- ./backup.sh --full`;

export function runCommand(): Command {
  const spoolSize = `the spool's size, past which its oldest records go (default: ${formatSize(DEFAULT_SPOOL_BYTES)})`;
  const command = new Command("run")
    .description("Run a program and ship its output")
    .argument("<program>", "the program to run")
    .argument("[arguments...]", "its arguments")
    .addOption(streamFlag())
    .addOption(flag("--spool <dir>", "keep records in this folder until the hub has them", path))
    .addOption(flag("--spool-size <size>", spoolSize, size(MIN_BACKLOG_BYTES, MIB * MIB)))
    .addOption(
      flag("--deadline <time>", "how long to wait for a silent hub at the end", duration).default(
        DEFAULT_DEADLINE_MS,
        "5s",
      ),
    );
  return addParseFlags(addHubFlags(command)).passThroughOptions().addHelpText("after", EXAMPLES).action(run);
}

async function run(program: string, args: string[], flags: RunFlags): Promise<void> {
  const parseOptions = parseOptionsFrom(flags);
  const sender = openSender(hubsOf(hubAccess(flags)), flags);
  const origin = bindFields(NO_FIELDS, { ...parseOptions.origin, ...parseOptions.fields });
  const note: Note = (level, msg, fields) => sender.add(recordLine(level, msg, origin, fields));

  const signals = new SignalRelay();
  const child = spawn(program, args, note);
  if (typeof child !== "number") signals.passTo(child);
  const status = typeof child === "number"
    ? child
    : await supervise(child, [program, ...args], { sender, parseOptions, note });

  sender.retryNow();
  while (sender.delivering && !signals.stopAsked) await sender.flush(RECHECK_MS);
  await sender.close(0);
  Deno.exit(status);
}

function openSender(hubs: Hubs, { stream, spool: dir, spoolSize, deadline }: RunFlags): Sender {
  if (spoolSize !== undefined && dir === undefined) throw new UserError("--spool-size needs --spool DIR.");
  const spool = dir === undefined ? undefined : new Spool(dir, spoolSize ?? DEFAULT_SPOOL_BYTES, warn);
  const settings = { hubs, stream, bufferSize: DEFAULT_BUFFER_BYTES, deadline, spool, warn };
  return new DiscreetSender({ ...settings, platform: RUNTIME_PLATFORM });
}

/** Keeps the token out of the records, should the program print it or have it among its arguments. */
class DiscreetSender extends Sender {
  readonly #token?: string;

  constructor(options: SenderOptions) {
    super(options);
    this.#token = options.hubs.token;
  }

  override add(line: string): void {
    super.add(withoutToken(line, this.#token));
  }
}

/** The running program, or the exit status that says why it could not start. */
function spawn(program: string, args: string[], note: Note): Deno.ChildProcess | number {
  try {
    return new Deno.Command(program, { args, stdin: "inherit", stdout: "piped", stderr: "piped" }).spawn();
  } catch (error) {
    const isMissing = error instanceof Deno.errors.NotFound;
    const msg = `Cannot run ${quoted(program)}: ${isMissing ? "there is no such program" : messageOf(error)}.`;
    const status = isMissing ? STATUS_NOT_FOUND : STATUS_NOT_RUNNABLE;
    warn(msg);
    note("error", msg, { event: "exit", command: [program, ...args], exit_code: status });
    return status;
  }
}

/** Ships the program's start, its output and its exit, and gives its exit status. */
async function supervise(
  child: Deno.ChildProcess,
  command: string[],
  { sender, parseOptions, note }: { sender: Sender; parseOptions: ParseOptions; note: Note },
): Promise<number> {
  const { pid } = child;
  const startedAt = performance.now();
  const exited = child.status.then((status) => ({ ...status, ms: Math.round(performance.now() - startedAt) }));
  note("info", `Started ${command.join(" ")}`, { event: "start", command, pid });

  await Promise.all((["stdout", "stderr"] as const).map((name) => {
    const parser = new RecordParser({ ...parseOptions, origin: { ...parseOptions.origin, stream: name } });
    return relay({ from: child[name], to: Deno[name], parser, sender, exited });
  }));

  const { code, signal, ms } = await exited;
  const msg = signal ? `${command[0]} was ended by ${signal}` : `${command[0]} exited with status ${code}`;
  note(code === 0 ? "info" : "error", msg, {
    event: "exit",
    pid,
    exit_code: code,
    signal: signal ?? undefined,
    duration_ms: ms,
  });
  return code;
}
