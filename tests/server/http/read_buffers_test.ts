import { equal, ok } from "node:assert/strict";
import { Buffer } from "node:buffer";
import type { Socket } from "node:net";
import { Sender } from "ws";
import { startTestHub } from "../../support/hub.ts";
import { line } from "../../support/pipeline.ts";
import { seededRandom } from "../../support/random.ts";
import { waitFor } from "../../support/wait.ts";

const [CONTINUATION, BINARY, PING] = [0, 2, 9];

Deno.test("batches of every size are stored whole, among pings and fragments, though their buffers are freed early", async () => {
  await using hub = await startTestHub();
  using producer = await hub.producer("p");
  const pongs: string[] = [];
  producer.socket.on("pong", (data: Buffer) => pongs.push(String(data)));

  const random = seededRandom(1);
  const frame = (bytes: Buffer, opcode: number, fin = true) => Sender.frame(bytes, { opcode, fin, mask: true });
  const [wire, pings]: [Buffer[], string[]] = [[], []];
  let sent = "";
  const BATCHES = 300;
  for (let seq = 1; seq <= BATCHES; seq++) {
    const size = [10, 20_000, 65_400, 200_000][Math.floor(random() * 4)] + Math.floor(random() * 200);
    const lines = line(`${seq} `.padEnd(size, String(seq)));
    const message = Buffer.from(`${JSON.stringify({ type: "batch", seq, stream: "api" })}\n${lines}`);
    sent += lines;

    if (random() < 0.3) wire.push(...frame(Buffer.from(pings[pings.push(`ping ${seq}`) - 1]), PING));
    if (random() < 0.8) {
      wire.push(...frame(message, BINARY));
    } else {
      const cut = random() < 0.5 ? message.length : Math.floor(random() * message.length);
      wire.push(...frame(message.subarray(0, cut), BINARY, false), ...frame(message.subarray(cut), CONTINUATION));
    }
  }
  (producer.socket as unknown as { _socket: Socket })._socket.write(Buffer.concat(wire));

  await producer.acked(BATCHES);
  ok(Deno.readTextFileSync(`${hub.data}/streams/api/current`) === sent, "the file differs from what was sent");
  await waitFor("every pong", () => pongs.length === pings.length);
  equal(pongs.join(), pings.join());
});
