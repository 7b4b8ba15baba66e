import { equal } from "node:assert/strict";
import { join } from "../../client/std/path.ts";
import { startHubProcess } from "../support/hub_process.ts";
import { denoArgs, ROOT, TestProcess } from "../support/process.ts";
import { tempFolder } from "../support/temp_folder.ts";
import { waitFor } from "../support/wait.ts";
import { isAtRest } from "../support/watched_folder.ts";
import type { Row } from "./measure.ts";

const FILES = 5000;
const FOLDERS = 50;
const IDLE_MS = 40_000;
const MOST_IDLE_PERCENT = 2;
const MS_PER_TICK = 10;

function cpuMs(pid: number) {
  const [user, system] = Deno.readTextFileSync(`/proc/${pid}/stat`).split(") ")[1].split(" ").slice(11, 13);
  return (Number(user) + Number(system)) * MS_PER_TICK;
}

/** What an agent costs once it has sent all that its files hold. */
export async function benchWatch(): Promise<Row[]> {
  using folder = tempFolder();
  await using hub = await startHubProcess();
  const [logs, state] = [join(folder.path, "logs"), join(folder.path, "state")];
  for (let index = 0; index < FILES; index++) {
    const service = join(logs, `service${index % FOLDERS}`);
    Deno.mkdirSync(service, { recursive: true });
    Deno.writeTextFileSync(join(service, `job${index}.log`), `started job ${index}\n`);
  }

  const args = denoArgs(join(ROOT, "main.ts"), "watch", logs, "--stream", "bench", "--hub", hub.url, "--state", state);
  await using agent = new TestProcess("sh", ["-c", 'ulimit -n 256 && exec "$@"', "sh", Deno.execPath(), ...args]);
  await waitFor("the agent to come to rest", () => agent.stderr.includes("Watching") && isAtRest(state), 120_000);
  equal(hub.records("bench").length, FILES);

  const before = cpuMs(agent.pid);
  await new Promise((resolve) => setTimeout(resolve, IDLE_MS));
  const percent = (cpuMs(agent.pid) - before) / IDLE_MS * 100;
  return [{
    work: `watch, ${FILES} quiet files, 256 descriptors`,
    ours: `${percent.toFixed(1)}% of a core`,
    beside: "",
    figure: `${percent.toFixed(1)}%`,
    target: `at most ${MOST_IDLE_PERCENT}%`,
    met: percent <= MOST_IDLE_PERCENT,
  }];
}
