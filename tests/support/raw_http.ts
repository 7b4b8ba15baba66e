import { once } from "node:events";
import { connect, type Socket } from "node:net";
import { waitFor } from "./wait.ts";

/** A bare connection, for requests that a proper client would not make: unfinished, unread or piled up. */
export class RawHttp {
  /** All that has been read. */
  text = "";
  isClosed = false;

  private constructor(readonly socket: Socket) {
    socket.on("error", () => {});
    socket.on("close", () => this.isClosed = true);
  }

  /** It reads nothing until `read` is called. */
  static async open(url: string) {
    const { hostname, port } = new URL(url);
    const raw = new RawHttp(connect(Number(port), hostname));
    await once(raw.socket, "connect");
    return raw;
  }

  /** Sends the head of a request such as "GET /healthz". */
  ask(request: string, headers: Record<string, string | number> = {}) {
    const lines = Object.entries({ Host: "127.0.0.1", ...headers }).map(([name, value]) => `${name}: ${value}\r\n`);
    this.socket.write(`${request} HTTP/1.1\r\n${lines.join("")}\r\n`);
    return this;
  }

  read() {
    this.socket.setEncoding("latin1").on("data", (text: string) => this.text += text);
    return this;
  }

  async received(pattern: RegExp) {
    await waitFor(`an answer like ${pattern}`, () => pattern.test(this.text) || this.isClosed);
    if (!pattern.test(this.text)) throw new Error(`Closed after ${JSON.stringify(this.text.slice(0, 500))}`);
  }

  closed() {
    return waitFor("the hub to close the connection", () => this.isClosed);
  }

  [Symbol.dispose]() {
    this.socket.destroy();
  }
}

export const HANDSHAKE = {
  "Connection": "Upgrade",
  "Upgrade": "websocket",
  "Sec-WebSocket-Version": "13",
  "Sec-WebSocket-Key": "AAAAAAAAAAAAAAAAAAAAAA==",
};

/** The status of the answer to a WebSocket handshake, which is 101 if it is accepted, and all of its text. */
export async function handshake(url: string, path: string, headers: Record<string, string> = {}) {
  using raw = (await RawHttp.open(url)).read().ask(`GET ${path}`, {
    Host: new URL(url).host,
    ...HANDSHAKE,
    ...headers,
  });
  await raw.received(/^HTTP\/1.1 101.*\r\n\r\n|\r\n\r\n.+/s);
  return { status: Number(raw.text.split(" ")[1]), text: raw.text };
}
