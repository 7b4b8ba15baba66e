// A hub whose disk and clock obey a control file: hub_launcher.ts CONTROL NAME PORT DATA [FORWARD-URL]
import { startHub } from "../../server/hub.ts";
import { faultyFileSystem } from "../support/faulty_file_system.ts";

export interface Control {
  clockOffsetMs: number;
  /** `low` is under the hub's floor. `full` fails every write, and `flaky` some writes and syncs. */
  disk: "fine" | "low" | "full" | "flaky";
}

const POLL_MS = 25;
const DISK_BYTES = 2 ** 40;
const FLAKY_SHARE = 0.1;

const [controlFile, name, port, data, forwardTo] = Deno.args;
const readControl = (): Control => JSON.parse(Deno.readTextFileSync(controlFile));
let control = readControl();
const polling = setInterval(() => control = readControl(), POLL_MS);

const hub = await startHub({
  host: "127.0.0.1",
  port: Number(port),
  data,
  name,
  report: (message) => console.error(message),
  // Small parts that are soon compressed, so that readers meet every form of file.
  limits: { maxFileSize: 100_000 },
  archive: { compressAfterMs: 1000 },
  forward: forwardTo ? { url: forwardTo } : undefined,
  now: () => Date.now() + Math.round(control.clockOffsetMs),
  space: () => ({ free: control.disk === "low" ? 0 : DISK_BYTES, total: DISK_BYTES }),
  fs: faultyFileSystem((operation) => {
    const fails = control.disk === "flaky"
      ? Math.random() < FLAKY_SHARE
      : control.disk === "full" && operation === "write";
    if (fails) throw new Error("No space left on device (os error 28)");
  }),
});

Deno.addSignalListener("SIGTERM", async () => {
  await hub.close();
  clearInterval(polling);
  Deno.exit(0);
});
console.log("ready");
