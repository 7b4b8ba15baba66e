import { Command } from "commander";
import { flag, wholeNumber } from "../../client/cli/flags.ts";
import { stopSignal } from "../../client/cli/stop_signal.ts";
import { warn } from "../../client/cli/terminal.ts";
import { DEFAULT_PORT } from "../../client/protocol/frames.ts";
import { join } from "../../client/std/path.ts";
import { sendPast, startOfPast } from "../demo/past.ts";
import { runPresent } from "../demo/present.ts";
import { Shop } from "../demo/shop.ts";
import { startHub } from "../hub.ts";

const HOST = "127.0.0.1";

const EXAMPLES = `
Examples:
  tailrace demo
  tailrace demo --port 8080`;

export function demoCommand(): Command {
  return new Command("demo")
    .description("Run a hub with simulated services, on a temporary folder")
    .addOption(
      flag("--port <number>", "the port; if it is busy, a free one is taken", wholeNumber(0, 65_535)).default(
        DEFAULT_PORT,
      ),
    )
    .addHelpText("after", EXAMPLES)
    .action(demo);
}

async function demo({ port }: { port: number }): Promise<void> {
  const stop = stopSignal();
  const folder = Deno.makeTempDirSync({ prefix: "tailrace-demo-" });
  // On unload, so that a second Ctrl-C or a failure leaves nothing behind either.
  addEventListener("unload", () => Deno.removeSync(folder, { recursive: true }));
  // The terminal was closed.
  if (Deno.build.os !== "windows") Deno.addSignalListener("SIGHUP", () => Deno.exit(129));

  const shop = new Shop(Date.now());
  let pastTime: number | undefined = startOfPast(shop);
  const now = (): number => pastTime ?? Date.now();
  const hub = await startHub({
    host: HOST,
    port: isFree(port) ? port : 0,
    data: join(folder, "data"),
    report: warn,
    now,
  });
  try {
    await sendPast(hub.url, shop, (time) => pastTime = time, stop);
    pastTime = undefined;
    if (stop.aborted) return;

    console.log(`The demo is at ${hub.url}\nIts files are in ${folder}. Ctrl-C stops it and removes them.`);
    await runPresent({ hub: hub.url, shop, folder, stop, warn });
  } finally {
    await hub.close();
  }
}

function isFree(port: number): boolean {
  try {
    Deno.listen({ hostname: HOST, port }).close();
    return true;
  } catch (error) {
    if (error instanceof Deno.errors.AddrInUse) return false;
    throw error;
  }
}
