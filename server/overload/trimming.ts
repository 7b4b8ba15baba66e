import { Worker } from "node:worker_threads";
import { PRESSED_BYTES } from "./sweeper.ts";

const LOOK_MS = 100;
const REST_MS = 1000;

/**
 * glibc keeps the pages of freed buffers, and after a flood those can be a third of the process. Deno has it give them
 * back only when a worker ends, so while memory is short an empty worker is run now and then.
 */
export function startTrimming(): Disposable {
  let restsUntil = 0;
  const timer = setInterval(() => {
    if (Deno.build.os !== "linux" || performance.now() < restsUntil || Deno.memoryUsage().rss < PRESSED_BYTES) return;
    restsUntil = Infinity;
    new Worker("", { eval: true }).on("error", () => {}).on("exit", () => restsUntil = performance.now() + REST_MS);
  }, LOOK_MS);
  return { [Symbol.dispose]: () => clearInterval(timer) };
}
