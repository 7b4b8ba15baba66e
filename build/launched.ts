// What the launcher starts: the command, and a watch on the launcher, which can't pass on a SIGKILL.
import process from "node:process";

const CHECK_MS = 200;

// Time for the command to finish its work, as after any SIGTERM.
const GRACE_MS = 10_000;

const launcher = Number(Deno.env.get("TAILRACE_LAUNCHER_PID") ?? Deno.ppid);

const watch = setInterval(() => {
  if (Deno.ppid === launcher) return;
  clearInterval(watch);
  Deno.unrefTimer(setTimeout(() => Deno.exit(1), GRACE_MS));
  process.kill(Deno.pid, "SIGTERM");
}, CHECK_MS);
Deno.unrefTimer(watch);

await import("../main.ts");
