import { decodeFrame, encodeFrame, type LiveHeader } from "../../client/protocol/frames.ts";
import { waitFor } from "./wait.ts";

// deno-lint-ignore no-explicit-any
type Frame = Record<string, any> & { text: string };

/** One client of a `ScriptedHub`. */
export class ScriptedPeer {
  readonly frames: Frame[] = [];
  closed = false;

  constructor(readonly socket: WebSocket, readonly path: string) {
    socket.binaryType = "arraybuffer";
    socket.onclose = () => this.closed = true;
    socket.onmessage = ({ data }) => {
      const { header, payload } = decodeFrame(typeof data === "string" ? data : new Uint8Array(data));
      this.frames.push({ ...header as object, text: new TextDecoder().decode(payload) });
    };
  }

  of(type: string) {
    return this.frames.filter((frame) => frame.type === type);
  }

  /** Waits for `count` frames of a type, and gives all that have come. */
  async received(type: string, count = 1) {
    await waitFor(`${count} ${type} frames`, () => this.of(type).length >= count);
    return this.of(type);
  }

  send(header: object) {
    this.socket.send(JSON.stringify(header));
  }

  welcome(acked = 0, window = 1 << 22) {
    this.send({ type: "welcome", acked, window });
  }

  range(stream: string, file: string, start: number, text: string) {
    const payload = new TextEncoder().encode(text);
    const header: LiveHeader = { type: "range", stream, file, start, end: start + payload.length };
    this.socket.send(encodeFrame(header, payload));
  }
}

/** A WebSocket server on loopback that says only what its test tells it to. */
export class ScriptedHub {
  readonly peers: ScriptedPeer[] = [];
  /** If it gives a response, that is the answer in place of an upgrade. */
  refuse?: () => Response | undefined;
  readonly #server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, (request) => {
    const refusal = this.refuse?.();
    if (refusal) return refusal;
    const path = new URL(request.url).pathname;
    const { socket, response } = Deno.upgradeWebSocket(request);
    this.peers.push(new ScriptedPeer(socket, path));
    return response;
  });
  readonly url = `http://127.0.0.1:${this.#server.addr.port}`;

  /** Waits for the connection with this index to send its first frame. */
  peer(index: number) {
    return waitFor(`connection ${index}`, () => this.peers[index]?.frames.length > 0 && this.peers[index]) as Promise<
      ScriptedPeer
    >;
  }

  async [Symbol.asyncDispose]() {
    for (const peer of this.peers) peer.socket.close();
    await waitFor("connections to close", () => this.peers.every((peer) => peer.closed));
    await this.#server.shutdown();
  }
}
