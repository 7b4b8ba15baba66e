// The syslog benchmark's sender: `syslog_sender.ts text|json PORT LINES`. Everything is encoded before the clock
// starts, and it prints when that was.
import { once } from "node:events";
import { connect } from "node:net";
import { batchesOf } from "./lines.ts";

const SEVERITIES: Record<string, number> = { error: 3, warn: 4, info: 6, debug: 7 };
const LOCAL0 = 16 << 3;

/** The record as an RFC 5424 message of about 170 bytes, timed as rsyslog and logger do it. */
function frameOf(kind: string, line: string) {
  const { time, level, msg, host, route, status, ms, request_id } = JSON.parse(line);
  const text = kind === "json"
    ? JSON.stringify({ msg, route, status, ms, request_id })
    : `${msg}: GET ${route} answered ${status} in ${ms} ms for the request ${request_id} of a customer of the shop`;
  return `<${LOCAL0 + SEVERITIES[level]}>1 ${time.replace("Z", "123+00:00")} ${host} bench 4242 - - ${text}\n`;
}

const [kind, port, lines] = Deno.args;
const batches = Array.from(batchesOf(Number(lines)), (batch) => {
  const frames = new TextDecoder().decode(batch).trimEnd().split("\n").map((line) => frameOf(kind, line));
  return new TextEncoder().encode(frames.join(""));
});

const socket = connect(Number(port), "127.0.0.1");
await once(socket, "connect");
console.log(JSON.stringify({ started: Date.now(), bytes: batches.reduce((sum, batch) => sum + batch.length, 0) }));
for (const batch of batches) if (!socket.write(batch)) await once(socket, "drain");
socket.end("<14>1 - - finished - - - the last line\n");
