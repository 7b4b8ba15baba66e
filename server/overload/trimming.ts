import { Worker } from "node:worker_threads";
import { MIB } from "../../client/protocol/limits.ts";
import { PRESSED_BYTES } from "./sweeper.ts";

const LOOK_MS = 100;
const REST_MS = 2000;

/** Above this it hardly rests. One frame can add 130 MB of records at any time, and the whole should stay under 512. */
const URGENT_BYTES = 328 * MIB;

/**
 * glibc keeps the pages of freed buffers, and after a flood those can be a third of the process. Deno has it give them
 * back only when a worker ends, so while memory is short an empty worker is run now and then.
 */
export function startTrimming(): Disposable {
  let ended = 0;
  const timer = setInterval(() => {
    const { rss } = Deno.memoryUsage();
    const isDue = rss >= PRESSED_BYTES && performance.now() - ended >= (rss < URGENT_BYTES ? REST_MS : 2 * LOOK_MS);
    if (!isDue || Deno.build.os !== "linux") return;
    ended = Infinity;
    new Worker("", { eval: true }).on("error", () => {}).on("exit", () => ended = performance.now());
  }, LOOK_MS);
  return { [Symbol.dispose]: () => clearInterval(timer) };
}
