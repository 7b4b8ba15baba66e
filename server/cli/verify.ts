import { Command } from "commander";
import { flag, path } from "../../client/cli/flags.ts";
import { Output } from "../../client/cli/output.ts";
import { outputStyle, recordText } from "../../client/cli/record_text.ts";
import { counted, StatusLine } from "../../client/cli/status_line.ts";
import { harmless } from "../../client/cli/terminal.ts";
import { formatSize } from "../../client/protocol/quantities.ts";
import { UserError } from "../../client/protocol/user_error.ts";
import type { Finding, Inspection } from "../verify/finding.ts";
import { startInspection, verify } from "../verify/verify.ts";

interface VerifyFlags {
  data: string;
  json?: boolean;
}

const DAMAGE_STATUS = 2;

const EXAMPLES = `
Examples:
  tailrace verify
  tailrace verify --data /var/lib/tailrace --json

The exit status is 0 for a sound folder, 2 for damage, and 1 if it could not be checked.`;

export function verifyCommand(): Command {
  return new Command("verify")
    .description("Check a data folder without changing it, with its hub stopped or running")
    .addOption(flag("--data <folder>", "the hub's data folder", path).default("./data").env("TAILRACE_DATA"))
    .option("--json", "print each finding as a JSON object")
    .addHelpText("after", EXAMPLES)
    .action(runVerify);
}

async function runVerify({ data, json }: VerifyFlags): Promise<void> {
  const output = new Output();
  const style = outputStyle(json, false);
  const inspection = startInspection(data);
  const found = { damage: 0, note: 0 };

  try {
    using status = new StatusLine(() => `Checked ${tallyText(inspection)}`);
    for await (const finding of verify(inspection)) {
      found[finding.severity]++;
      status.clear();
      await output.print(json ? recordText("", JSON.stringify(finding), style) : findingText(finding));
    }
  } catch (error) {
    if (error instanceof UserError || !(error instanceof Error && "code" in error)) throw error;
    throw new UserError(`Cannot verify "${data}": ${error.message}`);
  }

  const verdict = found.damage > 0 ? `Found damage in ${counted(found.damage, "place")}.` : "No damage found.";
  if (!json) await output.print(`Checked ${tallyText(inspection)}. ${verdict}`);
  await output.finish();
  if (found.damage > 0) Deno.exitCode = DAMAGE_STATUS;
}

function findingText({ severity, path, problem, recovery }: Finding): string {
  const lines = [`${severity}: ${path}`, `  ${problem}`, `  Recovery: ${recovery}`];
  // A file's name can hold a line feed.
  return lines.map((line) => `${harmless(line).replaceAll("\n", "\\n")}\n`).join("");
}

function tallyText({ tally: { streams, files, records, bytes } }: Inspection): string {
  const places = `${counted(files, "file")} of ${counted(streams, "stream")}`;
  return `${counted(records, "record")} (${formatSize(bytes)}) in ${places}`;
}
