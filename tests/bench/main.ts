// `deno task bench [NAME…] [--rounds N]`: each figure is a ratio or a bound, measured in this one run.
import { parseArgs } from "node:util";
import { benchCluster } from "./cluster.ts";
import { benchCrowd } from "./crowd.ts";
import { benchDashboard } from "./dashboard.ts";
import { benchIngest } from "./ingest.ts";
import { benchLive } from "./live.ts";
import { benchLogCall } from "./log_call.ts";
import type { Row } from "./measure.ts";
import { benchOverload } from "./overload.ts";
import { benchScale } from "./scale.ts";
import { benchSearch } from "./search.ts";
import { benchSend } from "./send.ts";
import { benchSyslog } from "./syslog.ts";
import { benchWatch } from "./watch.ts";

const BENCHES: Record<string, (rounds: number) => Promise<Row[]>> = {
  ingest: benchIngest,
  crowd: benchCrowd,
  live: benchLive,
  scale: benchScale,
  cluster: benchCluster,
  syslog: benchSyslog,
  log_call: benchLogCall,
  search: benchSearch,
  send: benchSend,
  dashboard: benchDashboard,
  watch: benchWatch,
  overload: benchOverload,
};

const { values, positionals } = parseArgs({
  options: { rounds: { type: "string", default: "5" } },
  allowPositionals: true,
});
const rounds = Number(values.rounds);
const names = positionals.length > 0 ? positionals : Object.keys(BENCHES);
if (!Number.isInteger(rounds) || rounds < 1 || !names.every((name) => Object.hasOwn(BENCHES, name))) {
  console.error(`Usage: deno task bench [${Object.keys(BENCHES).join("|")}]… [--rounds N]`);
  Deno.exit(2);
}

const rows: Row[] = [];
for (const name of names) rows.push(...await BENCHES[name](rounds));

console.log("\n| work | Tailrace | beside | figure | target | result |\n| --- | --- | --- | --- | --- | --- |");
for (const { work, ours, beside, figure, target, met } of rows) {
  console.log(`| ${[work, ours, beside, figure, target, met ? "met" : "MISSED"].join(" | ")} |`);
}
Deno.exitCode = rows.every((row) => row.met) ? 0 : 1;
