// The ingest benchmark's sender: `ingest_sender.ts tailrace|tcp PORT LINES`. Everything is encoded, and for
// WebSocket masked, before the clock starts. It prints when it started and, for Tailrace, when the last ack came.
import { Buffer } from "node:buffer";
import { once } from "node:events";
import { connect, type Socket } from "node:net";
import { crc32 } from "node:zlib";
import WebSocket, { Sender } from "ws";
import { encodeFrame } from "../../client/protocol/frames.ts";
import { batchesOf } from "./lines.ts";

async function sendToTailrace(port: number, batches: Uint8Array[]) {
  const sizes = batches.map((batch) => batch.length);
  const frames = batches.splice(0).map((batch, index) => {
    const frame = encodeFrame({ type: "batch", seq: index + 1, stream: "bench" }, batch);
    return Buffer.concat(Sender.frame(Buffer.from(frame.buffer), { fin: true, opcode: 2, mask: true }));
  });

  const webSocket = new WebSocket(`ws://127.0.0.1:${port}/api/ingest`);
  let socket: Socket;
  webSocket.once("upgrade", (response) => socket = response.socket);
  await once(webSocket, "open");
  webSocket.send(JSON.stringify({ type: "hello", version: 1, producer: "bench" }));
  const { window } = JSON.parse(String((await once(webSocket, "message"))[0]));

  const started = Date.now();
  let [sent, acked, inFlight] = [0, 0, 0];
  const fillWindow = () => {
    for (; sent < frames.length && inFlight + sizes[sent] <= window; inFlight += sizes[sent++]) {
      socket.write(frames[sent]);
    }
  };
  await new Promise<void>((resolve, reject) => {
    webSocket.on("message", (data) => {
      const { type, seq } = JSON.parse(String(data));
      if (type !== "ack") return reject(new Error(String(data)));
      while (acked < seq) inFlight -= sizes[acked++];
      if (acked === frames.length) resolve();
      fillWindow();
    });
    fillWindow();
  });
  const ended = Date.now();
  webSocket.close();
  return { started, ended };
}

async function sendToTcp(port: number, batches: Uint8Array[]) {
  const socket = connect(port, "127.0.0.1");
  await once(socket, "connect");
  const started = Date.now();
  for (const batch of batches) if (!socket.write(batch)) await once(socket, "drain");
  socket.end();
  return { started };
}

const [kind, port, lines] = Deno.args;
const batches = [...batchesOf(Number(lines))];
const bytes = batches.reduce((sum, batch) => sum + batch.length, 0);
const checksum = batches.reduce((sum, batch) => crc32(batch, sum), 0);
console.log(JSON.stringify({ bytes, checksum }));
console.log(JSON.stringify(await (kind === "tailrace" ? sendToTailrace : sendToTcp)(Number(port), batches)));
