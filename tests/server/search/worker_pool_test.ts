import { equal, rejects } from "node:assert/strict";
import { WorkerPool } from "../../../server/workers/worker_pool.ts";
import { ROOT } from "../../support/process.ts";
import { tempFolder } from "../../support/temp_folder.ts";

const JOBS = `
  import { serveJobs } from "${ROOT}server/workers/serve_jobs.ts";
  serveJobs({
    double: (number) => 2 * number,
    fail: () => { throw new Error("no luck"); },
    spin: (_, checkCancelled) => { while (true) checkCancelled(); },
    hoard: () => { for (const all = []; ; ) all.push(new Array(100_000).fill(0.5)); },
  }, 0);`;

Deno.test("a job that fails, is cancelled or runs out of memory costs only itself", async () => {
  using folder = tempFolder();
  Deno.writeTextFileSync(`${folder.path}/jobs.js`, JOBS);
  const pool = new WorkerPool(new URL(`file://${folder.path}/jobs.js`), 1);
  try {
    await rejects(pool.run("fail", 0), /no luck/);

    const stop = new AbortController();
    const spinning = pool.run("spin", 0, stop.signal);
    stop.abort();
    await rejects(spinning, { name: "AbortError" });
    equal(await pool.run("double", 2), 4);

    await rejects(pool.run("hoard", 0), /memory/);
    equal(await pool.run("double", 3), 6);
  } finally {
    pool.close();
  }
});
