import { setImmediate, setTimeout } from "node:timers/promises";

const DEAF_MS = 20;

let lastListened = 0;
let listening: Promise<void> | undefined;

/**
 * Lets others have a turn in the midst of long work. While `setImmediate` follows `setImmediate`, Deno looks at its
 * sockets only once in some sixty turns, so now and then all such work waits for a timer instead.
 */
export function giveWay(): Promise<void> {
  if (performance.now() - lastListened < DEAF_MS) return setImmediate();
  return listening ??= setTimeout(1).then(() => {
    lastListened = performance.now();
    listening = undefined;
  });
}
