#!/usr/bin/env node
// The installed `tailrace`: runs the bundled command on Deno, and stands between it and the caller as little as it can.
import { spawn } from "node:child_process";
import { readFileSync } from "node:fs";
import { constants } from "node:os";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { installedDeno } from "./deno_binary.js";

const FOLDER = new URL("../dist/command/", import.meta.url);

// The command is whole, so a project's deno.json or lock file in the current folder must have no say.
const DENO_FLAGS = ["--quiet", "--no-config", "--no-lock", "--no-remote", "--no-prompt"];

const PASSED_ON = process.platform === "win32"
  ? []
  : ["SIGHUP", "SIGINT", "SIGQUIT", "SIGTERM", "SIGUSR1", "SIGUSR2", "SIGALRM"];

// Node does not die of these: it opens its debugger, or does nothing.
const NOT_FATAL = ["SIGUSR1", "SIGPIPE"];

const args = process.argv.slice(2);
const permissions = new Map(JSON.parse(readFileSync(new URL("permissions.json", FOLDER), "utf8")));
// Help loads every command, and the hub's code asks the most of the environment as it loads.
const allowed = permissions.get(args[0]) ?? permissions.get("serve");
const script = fileURLToPath(new URL("launched.js", FOLDER));

// Listening begins first, or a signal that came in between would end the launcher alone.
for (const signal of PASSED_ON) process.on(signal, () => child.kill(signal));
// A Windows console sends Ctrl-C to both processes, and `kill` there would cut the command short.
if (process.platform === "win32") process.on("SIGINT", () => {});

const child = spawn(installedDeno() ?? "deno", ["run", ...DENO_FLAGS, ...allowed, script, ...args], {
  stdio: "inherit",
  env: { ...process.env, DENO_NO_UPDATE_CHECK: "1", TAILRACE_LAUNCHER_PID: String(process.pid) },
});

child.on("error", (error) => {
  const advice = "Install tailrace without --omit=optional, or put Deno 2.9 or later on PATH.";
  console.error(`tailrace: Cannot start Deno, on which the command runs: ${error.message}. ${advice}`);
  process.exit(1);
});

child.on("exit", (status, signal) => {
  if (signal && !NOT_FATAL.includes(signal)) {
    process.removeAllListeners(signal);
    process.kill(process.pid, signal);
  }
  process.exit(status ?? 128 + constants.signals[signal]);
});
