import { Buffer } from "node:buffer";
import { once } from "node:events";
import WebSocket from "ws";
import { messagesOf } from "./pipeline.ts";
import { waitFor } from "./wait.ts";

/** Speaks the protocol as an outside program would, with none of the project's own client code. */
export class RawSocket {
  /** Received and not yet taken: each header, with its payload as `text` if it has one. */
  // deno-lint-ignore no-explicit-any
  readonly frames: any[] = [];
  closeCode: number | undefined;

  constructor(readonly socket: WebSocket) {
    socket.on("error", () => {});
    socket.on("close", (code: number) => this.closeCode = code);
    socket.on("message", (frame: Buffer) => {
      const end = frame.indexOf("\n");
      if (end < 0) this.frames.push(JSON.parse(frame.toString()));
      else this.frames.push({ ...JSON.parse(frame.toString("utf8", 0, end)), text: frame.toString("utf8", end + 1) });
    });
  }

  static async open(url: string, options = {}) {
    const raw = new RawSocket(new WebSocket(url.replace("http", "ws"), options));
    await once(raw.socket, "open");
    return raw;
  }

  send(header: unknown, payload?: string | Uint8Array) {
    const head = JSON.stringify(header);
    if (payload instanceof Uint8Array) this.socket.send(Buffer.concat([Buffer.from(head + "\n"), payload]));
    else this.socket.send(payload === undefined ? head : `${head}\n${payload}`);
  }

  async next() {
    await waitFor("a frame", () => this.frames.length > 0 || this.closeCode);
    if (this.frames.length === 0) throw new Error(`Closed with ${this.closeCode}`);
    return this.frames.shift();
  }

  /** Takes frames up to the ack that covers `seq`. */
  async acked(seq: number) {
    for (let frame; !((frame = await this.next()).seq >= seq);) {
      if (frame.type !== "ack") throw new Error(JSON.stringify(frame));
    }
  }

  /** Takes ranges until they hold `count` lines, and gives their messages. */
  async messages(count: number) {
    let messages: string[] = [];
    while (messages.length < count) {
      const frame = await this.next();
      if (frame.type !== "range") throw new Error(JSON.stringify(frame));
      messages = messages.concat(messagesOf(frame.text));
    }
    return messages;
  }

  /** Takes all that the hub had sent when it got a ping. */
  async drain() {
    this.send({ type: "ping" });
    const frames = [];
    for (let frame; (frame = await this.next()).type !== "pong";) frames.push(frame);
    return frames;
  }

  [Symbol.dispose]() {
    this.socket.terminate();
  }
}
