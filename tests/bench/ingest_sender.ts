// The ingest benchmarks' sender: `ingest_sender.ts JSON`, where the JSON is an `Order`. Everything is encoded, and for
// WebSocket masked, before it says that it is ready. It starts when its standard input ends.
import { Buffer } from "node:buffer";
import { once } from "node:events";
import { connect, type Socket } from "node:net";
import { crc32 } from "node:zlib";
import WebSocket, { Sender } from "ws";
import { encodeFrame } from "../../client/protocol/frames.ts";
import { HUB_WINDOW_BYTES } from "../../client/protocol/limits.ts";

export interface Order {
  to: "tailrace" | "tcp" | "jetstream";
  port: number;
  corpus: string;
  batchBytes: number;
  streams: number;
  producers: number;
}

interface Batch {
  stream: string;
  size: number;
  bytes: Uint8Array;
}

async function toTailrace(port: number, batches: Batch[]) {
  batches.forEach((batch, index) => {
    const frame = encodeFrame({ type: "batch", seq: index + 1, stream: batch.stream }, batch.bytes);
    batch.bytes = Buffer.concat(Sender.frame(Buffer.from(frame.buffer), { fin: true, opcode: 2, mask: true }));
  });
  const webSocket = new WebSocket(`ws://127.0.0.1:${port}/api/ingest`);
  let socket: Socket;
  webSocket.once("upgrade", (response) => socket = response.socket);
  await once(webSocket, "open");
  webSocket.send(JSON.stringify({ type: "hello", version: 1, producer: crypto.randomUUID() }));
  const { window } = JSON.parse(String((await once(webSocket, "message"))[0]));

  let [sent, acked, inFlight] = [0, 0, 0];
  const fillWindow = () => {
    for (; sent < batches.length && inFlight + batches[sent].size <= window; inFlight += batches[sent++].size) {
      socket.write(batches[sent].bytes);
    }
  };
  return () =>
    new Promise<void>((resolve, reject) => {
      webSocket.on("message", (data) => {
        const { type, seq } = JSON.parse(String(data));
        if (type !== "ack") return reject(new Error(String(data)));
        while (acked < seq) inFlight -= batches[acked++].size;
        if (acked === batches.length) resolve(webSocket.close());
        fillWindow();
      });
      fillWindow();
    });
}

async function toTcp(port: number, batches: Batch[]) {
  const socket = connect(port, "127.0.0.1");
  await once(socket, "connect");
  return async () => {
    for (const { bytes } of batches) if (!socket.write(bytes)) await once(socket, "drain");
    socket.end();
  };
}

/** With as much unacknowledged as a hub allows. */
async function toJetStream(port: number, batches: Batch[]) {
  const connection = await (await import("@nats-io/transport-node")).connect({ port, noAsyncTraces: true });
  const client = (await import("@nats-io/jetstream")).jetstream(connection, { timeout: 30_000 });
  return async () => {
    const window = Math.floor(HUB_WINDOW_BYTES / batches[0].size);
    const acks: Promise<unknown>[] = [];
    for (const { bytes } of batches) {
      if (acks.push(client.publish("bare", bytes)) >= window) await acks.shift();
    }
    await Promise.all(acks);
    connection.close();
  };
}

const order: Order = JSON.parse(Deno.args[0]);
const text = Deno.readFileSync(order.corpus);
const checksums: Record<string, number> = {};
const byProducer: Batch[][] = Array.from({ length: order.producers }, () => []);
for (let start = 0, count = 0; start < text.length; count++) {
  const bytes = text.subarray(start, text.lastIndexOf(0x0a, start + order.batchBytes - 1) + 1);
  const stream = order.streams === 1 ? "bench" : `bench-${count % order.streams}`;
  checksums[stream] = crc32(bytes, checksums[stream] ?? 0);
  byProducer[count % order.producers].push({ stream, size: bytes.length, bytes });
  start += bytes.length;
}

const prepare = { tailrace: toTailrace, tcp: toTcp, jetstream: toJetStream }[order.to];
const senders = await Promise.all(byProducer.map((batches) => prepare(order.port, batches)));
console.log("ready");
await new Response(Deno.stdin.readable).text();

const started = Date.now();
await Promise.all(senders.map((send) => send()));
console.log(JSON.stringify({ started, ended: Date.now(), checksums }));
