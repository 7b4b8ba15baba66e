import { messageOf } from "../protocol/user_error.ts";
import { refusalFrame } from "./refusal.ts";
import type { Access, ClientHeader, Socket, SocketEvents } from "./socket.ts";
import { BINARY, CLOSE, FrameReader, joinBytes, maskedFrame, PING, PONG, TEXT } from "./websocket_frames.ts";

/** The outgoing half of a TCP or TLS connection. */
export interface Wire {
  write(bytes: Uint8Array): void;
  destroy(): void;
}

const LONGEST_ANSWER = 16 * 1024;
const NORMAL_CLOSURE = Uint8Array.of(0x03, 0xe8);

const encoder = new TextEncoder();
const decoder = new TextDecoder();

/**
 * A WebSocket client that does no I/O of its own. It is here because a logger needs what no built-in client gives: a
 * connection that lets the process end, and one that works while the event loop stands still.
 */
export class WebSocketClient implements Socket {
  readonly #wire: Wire;
  readonly #events: SocketEvents;
  readonly #reader = new FrameReader();
  #state: "opening" | "open" | "closed" = "opening";
  #answer: Uint8Array = new Uint8Array(0);

  constructor(url: URL, { token }: Access, wire: Wire, events: SocketEvents) {
    this.#wire = wire;
    this.#events = events;
    wire.write(encoder.encode(upgradeRequest(url, token)));
  }

  send(header: ClientHeader, payload?: Uint8Array): void {
    const line = encoder.encode(JSON.stringify(header) + (payload ? "\n" : ""));
    this.#wire.write(payload ? maskedFrame(BINARY, payload, line) : maskedFrame(TEXT, line));
  }

  close(): void {
    if (this.#state === "open") this.#wire.write(maskedFrame(CLOSE, NORMAL_CLOSURE));
    this.#state = "closed";
    this.#wire.destroy();
  }

  /** Takes the bytes that the wire has read. */
  receive(bytes: Uint8Array): void {
    if (this.#state === "opening") this.#readAnswer(bytes);
    else if (this.#state === "open") this.#readFrames(bytes);
  }

  /** Takes the news that the wire has ended. */
  end(reason: string, final?: boolean): void {
    if (this.#state === "closed") return;
    this.#state = "closed";
    this.#wire.destroy();
    this.#events.onClose(reason, final);
  }

  #readAnswer(bytes: Uint8Array): void {
    this.#answer = joinBytes([this.#answer, bytes]);
    // One character a byte, so that positions in the text are positions in the answer.
    const text = String.fromCharCode(...this.#answer.subarray(0, LONGEST_ANSWER));
    const bodyStart = text.indexOf("\r\n\r\n") + 4;
    const full = text.length === LONGEST_ANSWER;
    if (!"HTTP/".startsWith(text.slice(0, 5)) || (bodyStart < 4 && full)) return this.end("the answer is not HTTP");
    if (bodyStart < 4) return;

    const head = text.slice(0, bodyStart);
    const body = this.#answer.subarray(bodyStart);
    const status = Number(head.split(" ")[1]);
    if (status === 101) {
      this.#state = "open";
      this.#events.onOpen();
      return this.receive(body);
    }

    // Only the hub's own word is final. A proxy may answer anything while the hub behind it restarts.
    const refusal = refusalFrame(status, decoder.decode(body));
    if (refusal) return this.#events.onFrame(refusal);
    const bodyToCome = /^content-type: *application\/json/im.test(head) && !text.includes("}", bodyStart) && !full;
    if (!bodyToCome) this.end(`the answer was HTTP ${status}, not a WebSocket`);
  }

  #readFrames(bytes: Uint8Array): void {
    let messages;
    try {
      messages = this.#reader.push(bytes);
    } catch (error) {
      return this.end(messageOf(error));
    }

    for (const { opcode, payload } of messages) {
      if (this.#state !== "open") return;
      if (opcode === PING) this.#wire.write(maskedFrame(PONG, payload));
      else if (opcode === CLOSE) this.end(decoder.decode(payload.subarray(2)) || "the hub closed the connection");
      else if (opcode !== PONG) this.#events.onFrame(payload);
    }
  }
}

function upgradeRequest(url: URL, token: string | undefined): string {
  const key = btoa(String.fromCharCode(...crypto.getRandomValues(new Uint8Array(16))));
  return [
    `GET ${url.pathname} HTTP/1.1`,
    `Host: ${url.host}`,
    "Connection: Upgrade",
    "Upgrade: websocket",
    "Sec-WebSocket-Version: 13",
    `Sec-WebSocket-Key: ${key}`,
    ...token ? [`Authorization: Bearer ${token}`] : [],
    "\r\n",
  ].join("\r\n");
}
