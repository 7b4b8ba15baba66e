import { join } from "../../client/std/path.ts";
import { denoArgs, ROOT, TestProcess } from "./process.ts";

const main = (args: string[]) => [Deno.execPath(), ...denoArgs(join(ROOT, "main.ts"), ...args)];

/** Starts `tailrace ARGS…` on a pseudo-terminal, with colour allowed. Both of its outputs arrive as `stdout`. */
export function tailraceOnTerminal(args: string[]) {
  const command = ["env", "-u", "NO_COLOR", ...main(args)].map((word) => `'${word.replaceAll("'", "'\\''")}'`);
  return new TestProcess("script", ["--quiet", "--return", "--command", command.join(" "), "/dev/null"], {
    stdin: "open",
  });
}

/** Runs `tailrace ARGS… | head -n 1`, and fails if either does. */
export function tailraceIntoHead(args: string[]) {
  return new TestProcess("bash", ["-o", "pipefail", "-c", '"$@" | head -n 1', "bash", ...main(args)]).ended;
}
