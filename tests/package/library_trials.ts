import assert from "node:assert/strict";
import { gzipSync } from "node:zlib";
import { join } from "../../client/std/path.ts";
import config from "../../deno.json" with { type: "json" };
import { launchChromium } from "../support/browser.ts";
import { startTestHub } from "../support/hub.ts";
import type { Installation } from "./installation.ts";

const MAX_BROWSER_BYTES = 10_000;

const LIBRARIES = ["pino", "winston", "@logtape/logtape", "hono", "typescript"] as const;

const TYPED_SDK = `
import { createLogger, type Logger, type LogRecord, subscribe } from "tailrace";
const log: Logger = createLogger({ stream: "api", level: "warn" });
export const answer: number = log.span("work", () => 42);
for await (const line of subscribe({ streams: ["api"] })) line.record satisfies LogRecord;
// @ts-expect-error There is no such level.
createLogger({ stream: "api", level: "loud" });`;

const TYPED_ADAPTERS = `
import { configure } from "@logtape/logtape";
import { Hono } from "hono";
import pino from "pino";
import winston from "winston";
import { requestLogger } from "tailrace/hono";
import { createSink } from "tailrace/logtape";
import { createDestination } from "tailrace/pino";
import { createTransport } from "tailrace/winston";
pino(createDestination({ stream: "api" }));
winston.createLogger({ transports: [createTransport({ stream: "api", level: "http" })] });
await configure({ sinks: { hub: createSink({ stream: "api" }) }, loggers: [] });
new Hono<{ Variables: { user: string } }>().use(requestLogger({ stream: "api", skip: (c) => c.req.path === "/" }));
// @ts-expect-error A stream is needed.
createTransport({});`;

function write(project: Installation, name: string, text: string) {
  Deno.writeTextFileSync(join(project.folder, name), text);
}

export async function tryImports(project: Installation) {
  await using hub = await startTestHub();
  const log = (msg: string) => `createLogger({ url: "${hub.url}", stream: "app" }).info("${msg}");`;
  write(project, "import.js", `import { createLogger } from "tailrace"; ${log("import")}`);
  write(project, "require.cjs", `const { createLogger } = require("tailrace"); ${log("require")}`);

  await project.machine.run(project.folder, "node", "import.js");
  await project.machine.run(project.folder, "node", "require.cjs");
  await project.machine.run(project.folder, Deno.execPath(), "run", "--allow-net", "import.js");
  assert.deepEqual(hub.messages("app"), ["import", "require", "import"]);
}

export function addLibraries(project: Installation) {
  const specifiers = [
    ...LIBRARIES.map((name) => config.imports[name].slice("npm:".length)),
    "esbuild",
    "@types/node@20",
  ];
  return project.machine.run(project.folder, "npm", "install", "--no-audit", ...specifiers);
}

export async function tryPinoTransport(project: Installation) {
  await using hub = await startTestHub();
  const transport = JSON.stringify({ target: "tailrace/pino", options: { url: hub.url, stream: "app" } });
  write(project, "pino.cjs", `require("pino")({ transport: ${transport} }).info("pino"); process.exit();`);
  await project.machine.run(project.folder, "node", "pino.cjs");
  assert.deepEqual(hub.messages("app"), ["pino"]);
}

export async function tryTypes(project: Installation) {
  write(project, "sdk.ts", TYPED_SDK);
  write(project, "adapters.ts", TYPED_ADAPTERS);
  const check = (files: string[], options: object) => {
    const compilerOptions = { strict: true, noEmit: true, target: "es2022", ...options };
    write(project, "tsconfig.json", JSON.stringify({ files, compilerOptions }));
    return project.machine.run(project.folder, "node_modules/.bin/tsc");
  };
  await check(["sdk.ts"], { module: "nodenext", lib: ["es2022"], types: ["node"] });
  await check(["sdk.ts"], { module: "preserve", customConditions: ["browser"], types: [] });
  await check(["adapters.ts"], { module: "nodenext", types: ["node"] });
}

export async function tryBrowserBundle(project: Installation) {
  write(project, "page.js", `import { createLogger } from "tailrace"; globalThis.createLogger = createLogger;`);
  const bundle = await project.machine.run(
    project.folder,
    "node_modules/.bin/esbuild",
    "--bundle",
    "--minify",
    "page.js",
  );
  const whole = Deno.readFileSync(join(project.folder, "node_modules/tailrace/dist/browser.js"));
  for (const { length } of [gzipSync(bundle), gzipSync(whole)]) {
    assert.ok(length <= MAX_BROWSER_BYTES, `${length} bytes`);
  }

  await using hub = await startTestHub();
  await using browser = await launchChromium();
  const page = await browser.newPage();
  await page.goto(`${hub.url}/healthz`);
  await page.evaluate(`${bundle}
    const log = createLogger({ url: "${hub.url}", stream: "app" });
    log.info("browser");
    log.close();`);
  assert.deepEqual(hub.messages("app"), ["browser"]);
}
