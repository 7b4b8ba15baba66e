// The dashboard benchmark's sender: `dashboard_sender.ts HUB LINES_A_SECOND SECONDS`. It logs through the SDK at an
// even pace, and prints how many lines it sent and how long the hub took to have them all.
import { createLogger } from "../../client/mod.ts";

const LEVELS = ["info", "info", "info", "debug", "warn", "error"] as const;
const ROUTES = ["/api/orders", "/api/users", "/api/cart", "/login", "/api/search"];

const [url, rate, seconds] = [Deno.args[0], Number(Deno.args[1]), Number(Deno.args[2])];
const log = createLogger({ url, stream: "bench", deadline: 60_000 });
const started = performance.now();

let sent = 0;
while (sent < rate * seconds) {
  await new Promise((resolve) => setTimeout(resolve, 10));
  const due = Math.min((performance.now() - started) / 1000, seconds) * rate;
  for (; sent < due; sent++) {
    log[LEVELS[sent % 6]](`request ${sent}`, { host: `web-${sent % 20}`, route: ROUTES[sent % 5], ms: sent % 900 });
  }
}
if (!await log.close()) throw new Error("The hub did not acknowledge every line");
console.log(JSON.stringify({ sent, took: (performance.now() - started) / 1000 }));
