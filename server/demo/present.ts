import { setTimeout as sleep } from "node:timers/promises";
import { Agent } from "../../client/agent/agent.ts";
import { createLogger, type Logger } from "../../client/mod.ts";
import { join } from "../../client/std/path.ts";
import { chance } from "./chance.ts";
import { type Service, SERVICES, type Shop, type ShopOutput } from "./shop.ts";

const ROTATE_AT_BYTES = 16_000;
const LONGEST_PAUSE_MS = 1500;

export interface PresentOptions {
  hub: string;
  shop: Shop;
  /** For the files that the agents follow, and for their state. */
  folder: string;
  stop: AbortSignal;
  warn(message: string): void;
}

/** Runs the shop until `stop`: its services log through the SDK, and agents follow its files. */
export async function runPresent(options: PresentOptions): Promise<void> {
  const { hub, shop, folder, stop } = options;
  const accessLog = join(folder, "nginx", "access.log");
  const flags = join(folder, "config", "flags.json");
  for (const name of ["nginx", "config"]) Deno.mkdirSync(join(folder, name));
  Deno.writeTextFileSync(accessLog, "");
  writeFlags(flags);

  await using parts = new AsyncDisposableStack();
  const loggers = new Map<Service, Logger>(
    SERVICES.map((stream) => [stream, parts.use(createLogger({ url: hub, stream }))]),
  );
  const output: ShopOutput = {
    log: (service, level, msg, fields) => loggers.get(service)![level](msg, fields),
    access: (line) => appendRotating(accessLog, line),
  };

  async function trade(): Promise<void> {
    while (!stop.aborted) {
      shop.act(Date.now(), output);
      if (chance(0.01)) writeFlags(flags);
      await sleep(Math.min(shop.pauseAt(Date.now()), LONGEST_PAUSE_MS), undefined, { signal: stop }).catch(
        () => {},
      );
    }
  }
  await Promise.all([trade(), watch("nginx", accessLog, false, options), watch("config", flags, true, options)]);
}

function watch(
  stream: string,
  path: string,
  changesOnly: boolean,
  { hub, folder, stop, warn }: PresentOptions,
): Promise<void> {
  return new Agent({
    paths: [path],
    exclude: [],
    rotatedDirs: [],
    hub,
    stream,
    state: join(folder, "state", stream),
    fromEnd: false,
    changesOnly,
    lineWaitMs: 1000,
    parse: { origin: { host: "edge-1" } },
    warn,
    onReady: () => {},
  }).run(stop);
}

function appendRotating(path: string, line: string): void {
  if (Deno.statSync(path).size > ROTATE_AT_BYTES) Deno.renameSync(path, `${path}.1`);
  Deno.writeTextFileSync(path, `${line}\n`, { append: true });
}

function writeFlags(path: string): void {
  Deno.writeTextFileSync(path, JSON.stringify({ newCheckout: chance(0.5), changed: new Date() }));
}
