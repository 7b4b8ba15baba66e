import { fromFileUrl, join } from "../client/std/path.ts";
import { LEFT_OUT } from "./bundles.ts";
import { runDeno } from "./run_deno.ts";

/** The parts of `deno info --json` that say which npm packages a module needs. */
interface Graph {
  modules: { npmPackage?: string }[];
  npmPackages: Record<string, { name: string; dependencies: string[]; localPath: string }>;
}

const NOTICE_FILE = /^(licen[cs]e|copying|notice)/i;

// These state their licence only at the head of each source file.
const MIT_WITHOUT_A_FILE: Record<string, string> = { "deno-std": "Copyright 2018-2026 the Deno authors" };

// The dashboard's font is copied, not imported.
const FONT_FOLDER = fromFileUrl(new URL(".", import.meta.resolve("@fontsource/jetbrains-mono/package.json")));

/** The licence of every npm package that these entry points reach. */
export async function thirdPartyNotices(entries: string[]): Promise<string> {
  const folders = new Set([FONT_FOLDER]);
  for (const entry of entries) {
    for (const folder of packageFolders(JSON.parse(await runDeno("info", "--json", "--quiet", entry)))) {
      folders.add(folder);
    }
  }
  const notices = [...folders].map(noticeOf).sort();
  return ["Tailrace's command and dashboard contain parts of these packages.\n", ...notices].join(
    `\n${"=".repeat(80)}\n`,
  );
}

function packageFolders({ modules, npmPackages }: Graph): string[] {
  const ids = new Set(modules.flatMap(({ npmPackage }) => npmPackage ?? []));
  const folders = [];
  for (const id of ids) {
    const { name, dependencies, localPath } = npmPackages[id];
    if (name.startsWith("@types/") || LEFT_OUT.includes(name)) continue;
    folders.push(localPath);
    for (const dependency of dependencies) ids.add(dependency);
  }
  return folders;
}

function noticeOf(folder: string): string {
  const read = (file: string) => Deno.readTextFileSync(join(folder, file)).trim();
  const { name, version, license } = JSON.parse(read("package.json"));
  const files = [...Deno.readDirSync(folder)].filter((entry) => entry.isFile && NOTICE_FILE.test(entry.name));
  const text = files.map((file) => read(file.name)).join("\n\n") || mitLicence(name);
  return `${name} ${version} (${license})\n\n${text}\n`;
}

function mitLicence(name: string): string {
  const copyright = MIT_WITHOUT_A_FILE[name];
  if (!copyright) throw new Error(`Cannot build the package: ${name} has no licence file to pass on.`);
  return Deno.readTextFileSync("LICENSE").trim().replace(/^Copyright .*/m, copyright);
}
