import { createHash } from "node:crypto";
import { existsSync } from "node:fs";
import { UserError } from "../protocol/user_error.ts";
import { routeUrl } from "../sdk/hubs.ts";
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

/** A folder of the user's own that is the same whenever the same paths are sent to the same stream of these hubs. */
export function defaultStateFolder(hubs: string[], stream: string, paths: string[]): string {
  const base = userStateFolder();
  if (!base) throw new UserError("Cannot choose a folder to keep the place in: there is no home folder. Pass --state.");

  const sources = [...new Set(paths.map((path) => resolve(path)))].sort();
  const folders = hubs.map((hub) => {
    const { host, pathname } = new URL("..", routeUrl(hub, "ingest"));
    const job = createHash("sha256").update(JSON.stringify([host, pathname, stream, sources])).digest("hex");
    return join(base, "tailrace", "watch", `${stream}-${job.slice(0, 16)}`);
  });
  const folder = folders.find((it) => existsSync(it)) ?? folders[0];
  for (const other of folders) if (other !== folder) linkTo(folder, other);
  return folder;
}

/** A cluster's members come and go, and a new folder would send every line again. So each member leads to the one. */
function linkTo(folder: string, link: string): void {
  try {
    Deno.mkdirSync(folder, { recursive: true });
    Deno.symlinkSync(Deno.realPathSync(folder), link, { type: "junction" });
  } catch {
    // It is there already, or the folder can't be used, which opening it will report.
  }
}
