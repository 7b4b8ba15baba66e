import { createHash } from "node:crypto";
import { UserError } from "../protocol/user_error.ts";
import { join, resolve } from "../std/path.ts";

export const STATE_FILE = "tailrace-watch.state";
export const LOCK_FILE = "tailrace-watch.lock";

export function isStateFile(path: string): boolean {
  return /[\\/]tailrace-watch\.(lock|state|state\.new)$/.test(path);
}

function userStateFolder(): string | undefined {
  const chosen = Deno.env.get("XDG_STATE_HOME");
  if (chosen) return chosen;
  if (Deno.build.os === "windows") return Deno.env.get("LOCALAPPDATA");

  const home = Deno.env.get("HOME");
  if (!home) return undefined;
  return Deno.build.os === "darwin" ? join(home, "Library", "Application Support") : join(home, ".local", "state");
}

/** A folder of the user's own that is the same whenever the same paths are sent to the same stream. */
export function defaultStateFolder(hub: string, stream: string, paths: string[]): string {
  const base = userStateFolder();
  if (!base) throw new UserError("Cannot choose a folder to keep the place in: there is no home folder. Pass --state.");

  const { host, pathname } = new URL(hub);
  const job = JSON.stringify([host, pathname, stream, [...new Set(paths.map((path) => resolve(path)))].sort()]);
  return join(base, "tailrace", "watch", `${stream}-${createHash("sha256").update(job).digest("hex").slice(0, 16)}`);
}
