import { Command } from "commander";
import { readSpool } from "../sdk/spool/read_spool.ts";
import { checked, path } from "./flags.ts";
import { Output } from "./output.ts";
import { outputStyle, recordText } from "./record_text.ts";
import { warn } from "./terminal.ts";

const EXAMPLES = `
It needs no hub and changes nothing, so the spool may be in use.

Examples:
  tailrace spool /var/spool/api
  tailrace spool /var/spool/api --json | jq .msg`;

export function spoolCommand(): Command {
  return new Command("spool")
    .description("Print the records that wait in a spool, as after a crash")
    .argument("<dir>", "the spool's folder", checked(path))
    .option("--json", "print the stored lines")
    .addHelpText("after", EXAMPLES)
    .action(printSpool);
}

async function printSpool(dir: string, flags: { json?: boolean }): Promise<void> {
  const output = new Output();
  const style = outputStyle(flags.json, true);
  let isEmpty = true;

  for (const { stream, line } of readSpool(dir, warn)) {
    if (output.closed.aborted) break;
    isEmpty = false;
    await output.print(recordText(stream, line, style));
  }
  await output.finish();
  if (isEmpty) warn(`No records wait in "${dir}": the hub has all that were logged.`);
}
