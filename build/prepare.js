// npm runs this before it packs, and when it installs from a git URL. The machine may have only Node.
import { spawnSync } from "node:child_process";
import { existsSync, lstatSync, mkdirSync, readFileSync, realpathSync, unlinkSync } from "node:fs";
import { basename, join } from "node:path";
import process from "node:process";
import { DENO_PACKAGE, installedDeno } from "./deno_binary.js";

const BUILD = ["run", "--allow-all", "--quiet", "build/main.ts"];
const [DENO_VERSION] = Object.values(JSON.parse(readFileSync("package.json", "utf8")).optionalDependencies);

function viaNpm() {
  // Without the last two, the flags of the `npm install` that led here would apply to this download as well.
  const flags = ["--yes", `--package=deno@${DENO_VERSION}`, "--global=false", "--include=optional"];
  return [process.execPath, process.env.npm_execpath, "exec", ...flags, "--", "deno"];
}

/**
 * For `npm install -g GIT-URL`, npm runs a second install in a temporary clone. That one inherits the `-g`, and leaves a
 * link to the clone where the package is about to be unpacked, so the package would vanish with the clone. This script
 * runs once within that install, and once after it, which is the time to put the folder back.
 */
function undoLinkToClone() {
  const { npm_config_global: isGlobal, npm_config_global_prefix: prefix, _PACOTE_NO_PREPARE_: isInner } = process.env;
  if (isGlobal !== "true" || !prefix || isInner || !basename(process.cwd()).startsWith("git-clone")) return;
  const path = join(prefix, process.platform === "win32" ? "" : "lib", "node_modules", "tailrace");
  if (!existsSync(path) || !lstatSync(path).isSymbolicLink() || realpathSync(path) !== realpathSync(".")) return;
  unlinkSync(path);
  mkdirSync(path);

  // The link also took the place of the Deno that npm had unpacked there. Without it the command uses the one on PATH.
  const flags = ["--global=false", `--prefix=${path}`, "--no-save", "--no-package-lock", "--no-audit", "--no-fund"];
  const args = [process.env.npm_execpath, "install", ...flags, `${DENO_PACKAGE}@${DENO_VERSION}`];
  spawnSync(process.execPath, args, { stdio: ["ignore", 2, 2] });
}

undoLinkToClone();
const deno = installedDeno();
const [program, ...args] = deno ? [deno] : viaNpm();
// Standard output is left to npm, whose `pack` prints the tarball's name there.
const { status, error } = spawnSync(program, [...args, ...BUILD], { stdio: ["ignore", 2, 2] });
if (error) throw error;
process.exit(status ?? 1);
