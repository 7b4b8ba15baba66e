import { setTimeout as sleep } from "node:timers/promises";
import { Agent } from "../../client/agent/agent.ts";
import { createLogger, type Logger } from "../../client/mod.ts";
import { join } from "../../client/std/path.ts";
import { chance } from "./chance.ts";
import type { Shop, ShopOutput } from "./shop.ts";
import { type Service, SERVICES, type Work } from "./work.ts";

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
  const running = new Set<Promise<unknown>>();
  const output: ShopOutput = {
    perform(work) {
      const done: Promise<unknown> = perform(work, undefined, loggers, stop).then(() => running.delete(done));
      running.add(done);
    },
    access: (line) => appendRotating(accessLog, line),
  };

  async function trade(): Promise<void> {
    while (!stop.aborted) {
      shop.act(Date.now(), output);
      if (chance(0.01)) writeFlags(flags);
      await pause(Math.min(shop.pauseAt(Date.now()), LONGEST_PAUSE_MS), stop);
    }
    await Promise.all(running);
  }
  await Promise.all([trade(), watch("nginx", accessLog, false, options), watch("config", flags, true, options)]);
}

function perform(
  { service, name, fields, error, parts }: Work,
  traceparent: string | undefined,
  loggers: Map<Service, Logger>,
  stop: AbortSignal,
): Promise<void> {
  return loggers.get(service)!.continueTrace(traceparent).span(name, fields, async (span) => {
    for (const part of parts) {
      if (typeof part === "number") await pause(part, stop);
      else if (typeof part === "function") part(span.log);
      else await Promise.all(part.map((inner) => perform(inner, span.traceparent, loggers, stop)));
    }
    if (error) span.fail(error);
  });
}

function pause(milliseconds: number, stop: AbortSignal): Promise<void> {
  return sleep(milliseconds, undefined, { signal: stop }).catch(() => {});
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
