// Bundled, and run by log_call.ts on Deno and on Node: LOGGER DATA CALLS TARGET. Prints the nanoseconds of one call.
import { once } from "node:events";
import process from "node:process";
import { setImmediate } from "node:timers/promises";
import pino from "pino";
import { createLogger } from "../../client/mod.ts";
import { CALLS_A_TURN, type DataKind, makeCall, WARM_UP_CALLS } from "./log_data.ts";

// Neither logger may run further ahead of its output than this.
const CALLS_A_FLUSH = 10_000;

const [name, kind, calls, target] = process.argv.slice(2);

function openTailrace() {
  const log = createLogger({ url: target, stream: "bench", deadline: 60_000 });
  return { log: (msg: string, fields: object) => log.info(msg, fields), flush: log.flush };
}

/** With the buffer that pino's docs advise, its quickest timestamp, and no fields that ours would lack. */
function openPino(sync: boolean) {
  const file = pino.destination({ dest: target, minLength: 4096, sync });
  const log = pino({ base: null, errorKey: "error" }, file);
  return {
    log: (msg: string, fields: object) => log.info(fields, msg),
    flush: () => new Promise((resolve) => file.flush(resolve)),
    async close() {
      file.end();
      await once(file, "close");
    },
  };
}

const logger = name === "tailrace" ? openTailrace() : openPino(name === "pino-sync");

async function logCalls(first: number, end: number) {
  for (let n = first; n < end;) {
    const { msg, fields } = makeCall(kind as DataKind, n++);
    logger.log(msg, fields);
    if (n % CALLS_A_FLUSH === 0) await logger.flush();
    else if (n % CALLS_A_TURN === 0) await setImmediate();
  }
  await logger.flush();
}

await logCalls(0, WARM_UP_CALLS);
const [cpuBefore, started] = [process.cpuUsage(), performance.now()];
await logCalls(WARM_UP_CALLS, WARM_UP_CALLS + Number(calls));
if ("close" in logger) await logger.close();

const { user, system } = process.cpuUsage(cpuBefore);
const elapsed = (performance.now() - started) * 1e6 / Number(calls);
console.log(JSON.stringify({ cpu: (user + system) * 1000 / Number(calls), elapsed }));
