// Builds all that the npm package ships into dist/. Run it from the project's root.
import { rmSync } from "node:fs";
import {
  BROWSER_ENTRIES,
  bundleCommand,
  bundleForBrowsers,
  bundleSdk,
  COMMAND_ENTRIES,
  SDK_ENTRIES,
} from "./bundles.ts";
import { writeDeclarations } from "./declarations.ts";
import { thirdPartyNotices } from "./notices.ts";
import { commandPermissions } from "./permissions.ts";
import { runDeno } from "./run_deno.ts";

// Two folders down, like the source of the dashboard's routes, which finds its files from there.
const COMMAND = "dist/command";
const SDK = "dist/sdk";
const TYPES = "dist/types";

for (const folder of [COMMAND, SDK, TYPES]) rmSync(folder, { recursive: true, force: true });

await runDeno("task", "--quiet", "build");
await bundleCommand(COMMAND);
await Deno.writeTextFile(`${COMMAND}/permissions.json`, JSON.stringify(commandPermissions()));

await bundleSdk(SDK);
await bundleForBrowsers("dist");
writeDeclarations([...SDK_ENTRIES, ...BROWSER_ENTRIES], TYPES);

const bundled = [...COMMAND_ENTRIES, "client/dashboard/main.tsx"];
await Deno.writeTextFile("dist/THIRD_PARTY_NOTICES.txt", await thirdPartyNotices(bundled));
