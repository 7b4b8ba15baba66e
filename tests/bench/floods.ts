// `floods.ts URL NAME…`: clients that misbehave towards the benchmark's own hub, until this process is ended.
import { Buffer } from "node:buffer";
import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { gzipSync } from "node:zlib";
import WebSocket from "ws";
import { KIB, MIB } from "../../client/protocol/limits.ts";
import { RawHttp } from "../support/raw_http.ts";
import { batchesOf } from "./lines.ts";

const [url, ...names] = Deno.args;
const POST = "POST /api/streams/flood/records";
const AGAIN_MS = 1000;

// A client that reads nothing never learns that it has been dropped.
const STALL_MS = 15_000;

const lines = Buffer.concat([...batchesOf(180_000)]);
const records = (bytes: number) => lines.subarray(0, lines.lastIndexOf("\n", bytes) + 1);
const text = (bytes: number) => Buffer.alloc(bytes, "GET /api/orders 200 in 12 ms for customer 4711, from the cache\n");
const letters = (bytes: number) => Buffer.alloc(bytes, "x\n");
const array = (bytes: number) => Buffer.from(`[${records(bytes).toString().trim().replaceAll("\n", ",")}]`);

const closing = (socket: { once(event: "close", listener: () => void): unknown }) =>
  new Promise<void>((resolve) => socket.once("close", resolve));

/** `count` clients, each of which comes back when it is done, refused or dropped. */
function keepUp(count: number, client: () => Promise<unknown>) {
  for (let index = 0; index < count; index++) {
    (async () => {
      await sleep(Math.random() * AGAIN_MS);
      while (true) await Promise.allSettled([client(), sleep(AGAIN_MS)]);
    })();
  }
}

async function openSocket(path: string, first: object) {
  // A mask of zeros costs the sender no copy.
  const socket = new WebSocket(url.replace("http", "ws") + path, { generateMask: (mask: Buffer) => mask.fill(0) });
  socket.on("error", () => {});
  await once(socket, "open");
  socket.send(JSON.stringify(first));
  return socket;
}

/** Sends as fast as TCP lets it, whatever the window. */
const greedy = (payload: Buffer) => async () => {
  const socket = await openSocket("/api/ingest", { type: "hello", version: 1, producer: crypto.randomUUID() });
  for (let seq = 1; socket.readyState === WebSocket.OPEN; seq++) {
    const head = Buffer.from(JSON.stringify({ type: "batch", seq, stream: "flood" }) + "\n");
    await new Promise((resolve) => socket.send(Buffer.concat([head, payload]), resolve));
  }
};

const request = (line: string, body?: Buffer, length = body?.length ?? 0) => async () => {
  using raw = (await RawHttp.open(url)).ask(line, { "Content-Length": length, "Connection": "close" });
  if (body) raw.read().socket.write(body);
  await (body ? closing(raw.socket) : sleep(STALL_MS));
};

const FLOODS: Record<string, () => void | Promise<void>> = {
  producers() {
    keepUp(200, greedy(records(250 * KIB)));
    keepUp(20, greedy(records(4000 * KIB)));
    keepUp(20, greedy(text(250 * KIB)));
    keepUp(4, greedy(letters(4000 * KIB)));
  },
  bodies() {
    for (const body of [records, array, text, letters]) keepUp(5, request(POST, body(30 * MIB)));
    keepUp(30, request(POST, records(3 * MIB)));
    keepUp(100, request(POST, records(400 * KIB), 500 * KIB));
  },
  compressed() {
    keepUp(30, request(POST, Buffer.concat(Array(64).fill(gzipSync(Buffer.alloc(16 * MIB))))));
    keepUp(10, request(POST, gzipSync(records(30 * MIB), { level: 1 })));
    keepUp(10, request(POST, gzipSync(letters(30 * MIB))));
  },
  viewers() {
    for (const from of ["start", "now"]) {
      keepUp(250, async () => {
        const socket = await openSocket("/api/live", { type: "subscribe", streams: ["flood", "history"], from });
        socket.pause();
        await sleep(STALL_MS);
        socket.terminate();
      });
    }
  },
  async readers() {
    const [{ name }] = (await (await fetch(`${url}/api/streams/history/files`)).json()).files;
    keepUp(60, request("GET /api/search?stream=history&limit=10000"));
    keepUp(60, request(`GET /api/context?stream=wide&file=${name}&offset=0&after=1000`));
    keepUp(40, request(`GET /api/streams/history/files/${name}`));
    keepUp(8, request("GET /api/export?stream=history"));
  },
  silent() {
    keepUp(4000, async () => {
      using raw = (await RawHttp.open(url)).read();
      if (Math.random() < 0.5) raw.socket.write(`GET / HTTP/1.1\r\nX: ${"x".repeat(8 * KIB)}`);
      await Promise.all([closing(raw.socket), sleep(STALL_MS)]);
    });
  },
};

await (await fetch(`${url}/api/streams/history/records`, { method: "POST", body: records(30 * MIB) })).json();
const wide = `${"word ".repeat(2000)}\n`.repeat(1000);
await (await fetch(`${url}/api/streams/wide/records`, { method: "POST", body: wide })).json();
for (const name of names.length > 0 ? names : Object.keys(FLOODS)) await FLOODS[name]();
console.log("flooding");
