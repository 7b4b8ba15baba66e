// deno task soak [--seed N] [--faults 200] [--seconds 900]
import { parseArgs } from "node:util";
import { soak } from "./soak.ts";

function readFlags() {
  const text = (value: number) => ({ type: "string", default: String(value) }) as const;
  try {
    const { values } = parseArgs({ options: { seed: text(Date.now() % 1e6), faults: text(200), seconds: text(900) } });
    const odd = Object.entries(values).find(([, value]) => !/^\d{1,7}$/.test(value));
    if (odd) throw new Error(`--${odd[0]} needs a whole number`);
    return { seed: Number(values.seed), faults: Number(values.faults), seconds: Number(values.seconds) };
  } catch (error) {
    console.error(`${(error as Error).message}\nUsage: deno task soak [--seed N] [--faults 200] [--seconds 900]`);
    Deno.exit(2);
  }
}

const flags = readFlags();
const folder = Deno.realPathSync(Deno.makeTempDirSync({ prefix: "tailrace-soak-" }));
console.log(`Seed ${flags.seed}, in ${folder}`);

const { struck, evidence: { sent, seen, searches }, problems } = await soak({ ...flags, folder, tell: console.log });

console.log();
for (const [kind, all] of Map.groupBy(struck.sort(), (kind) => kind)) {
  console.log(`${String(all.length).padStart(5)}  ${kind}`);
}
const lines = sent.reduce((sum, { acknowledged }) => sum + acknowledged, 0);
const cutShort = struck.length < flags.faults ? ` of ${flags.faults}` : "";
console.log(
  `\n${struck.length}${cutShort} faults, ${lines} lines, ${seen.length} viewers, ${searches.length} searches`,
);

if (problems.length > 0) {
  console.error(
    `${problems.slice(0, 50).join("\n")}\n\nFAILED with --seed ${flags.seed}. All files are kept in ${folder}`,
  );
  Deno.exit(1);
}
Deno.removeSync(folder, { recursive: true });
console.log("Nothing was lost or repeated.");
