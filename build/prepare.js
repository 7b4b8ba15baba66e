// npm runs this before it packs, and when it installs from a git URL. The machine may have only Node.
import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import process from "node:process";
import { installedDeno } from "./deno_binary.js";

const BUILD = ["run", "--allow-all", "--quiet", "build/main.ts"];

function viaNpm() {
  const [version] = Object.values(JSON.parse(readFileSync("package.json", "utf8")).optionalDependencies);
  // Without the last two, the flags of the `npm install` that led here would apply to this download as well.
  const flags = ["--yes", `--package=deno@${version}`, "--global=false", "--include=optional"];
  return [process.execPath, process.env.npm_execpath, "exec", ...flags, "--", "deno"];
}

const deno = installedDeno();
const [program, ...args] = deno ? [deno] : viaNpm();
// Standard output is left to npm, whose `pack` prints the tarball's name there.
const { status, error } = spawnSync(program, [...args, ...BUILD], { stdio: ["ignore", 2, 2] });
if (error) throw error;
process.exit(status ?? 1);
