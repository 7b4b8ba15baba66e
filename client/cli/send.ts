import { Command } from "commander";
import type { ParseOptions } from "../parse/parse_options.ts";
import { messageOf, quoted, UserError } from "../protocol/user_error.ts";
import { duration, flag, streamFlag } from "./flags.ts";
import { addHubFlags, hubAccess, type HubFlags } from "./hub_flags.ts";
import { addParseFlags, type ParseFlags, parseOptionsFrom } from "./parse_flags.ts";
import { checkFile, inputsIn, STANDARD_INPUT } from "./send/inputs.ts";
import { countOf, Progress } from "./send/progress.ts";
import { sendInput } from "./send/send_input.ts";
import { Upload } from "./send/upload.ts";
import { stopSignal } from "./stop_signal.ts";
import { warn } from "./terminal.ts";

interface SendFlags extends ParseFlags, HubFlags {
  stream: string;
  timeout: number;
}

/** What the files of one run share. */
interface Run {
  upload: Upload;
  progress: Progress;
  options: ParseOptions;
  stop: AbortSignal;
  tell(message: string): void;
}

const EXAMPLES = `
Examples:
  tailrace send /var/log/nginx/access.log* --stream nginx
  tailrace send old.zip --stream shop --timezone Europe/Berlin --field env=prod
  journalctl -f -o json | tailrace send --stream journal`;

export function sendCommand(): Command {
  const timeout = flag("--timeout <time>", "give up when the hub has stored nothing for this long", duration);
  const command = new Command("send")
    .summary("send files or standard input")
    .description("Send logs to the hub. The exit status is 0 only when it has stored every record.")
    .argument("[file...]", 'text, NDJSON or a JSON array, plain or in gzip, zstd or zip (default: "-", standard input)')
    .addOption(streamFlag())
    .addOption(timeout.default(30_000, "30s"));
  return addParseFlags(addHubFlags(command)).addHelpText("after", EXAMPLES).action(
    async (files: string[], flags: SendFlags) => {
      // Deno lets only a program with every permission open /dev/stdin.
      const names = files.map((file) => file === "/dev/stdin" ? STANDARD_INPUT : file);
      // Not left to end by itself: a read of standard input may still be waiting.
      Deno.exit(await send(names.length > 0 ? names : [STANDARD_INPUT], flags));
    },
  );
}

/** Returns the exit status. */
async function send(files: string[], flags: SendFlags): Promise<number> {
  const access = hubAccess(flags);
  const sizes = files.map(checkFile);
  const totalBytes = sizes.includes(undefined) ? undefined : sizes.reduce((sum, size) => sum! + size!, 0);
  if (files.includes(STANDARD_INPUT) && Deno.stdin.isTerminal()) warn("Reading standard input. Ctrl-D ends it.");

  using progress = new Progress(totalBytes, () => upload.stored);
  const tell = (message: string) => {
    progress.clear();
    warn(message);
  };
  using upload: Upload = new Upload({ access, stream: flags.stream, timeoutMs: flags.timeout, warn: tell });
  const run = { upload, progress, tell, options: parseOptionsFrom(flags, tell), stop: stopSignal() };

  try {
    const isComplete = await Promise.race([sendAll(files, run), upload.failure]);
    progress.clear();
    console.log(`Sent ${countOf(upload.stored)} to the stream ${flags.stream}.`);
    return isComplete ? 0 : 1;
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    throw new UserError(`${error.message} It had acknowledged ${countOf(upload.stored)}.`);
  }
}

/** Resolves when all that was read is stored, with whether all was read. */
async function sendAll(files: string[], run: Run): Promise<boolean> {
  const stopped = new Promise<boolean>((resolve) => run.stop.addEventListener("abort", () => resolve(false)));
  const isComplete = await Promise.race([readFiles(files, run), stopped]);
  if (!isComplete && run.stop.aborted) run.tell("Stopped before the end of the input.");
  await run.upload.allStored();
  return isComplete;
}

// One bad file does not keep the others back.
async function readFiles(files: string[], run: Run): Promise<boolean> {
  let isComplete = true;
  for (const file of files) {
    try {
      await readFile(file, run);
    } catch (error) {
      run.tell(`Cannot read ${file === STANDARD_INPUT ? "standard input" : quoted(file)}: ${messageOf(error)}.`);
      isComplete = false;
    }
    if (run.stop.aborted) return false;
  }
  return isComplete;
}

async function readFile(file: string, { upload, progress, options, stop, tell }: Run): Promise<void> {
  for await (const input of inputsIn(file, (bytes) => progress.bytesRead += bytes)) {
    const isText = await sendInput(input, options, upload, stop);
    if (stop.aborted) return;
    if (isText) continue;
    if (!input.isInArchive) {
      throw new Error(
        "it is not text, plain or in gzip, zstd or zip. Unpack it first or, if it is text, pass --encoding",
      );
    }
    tell(`Left out ${quoted(input.path)}, which is not text.`);
  }
}
