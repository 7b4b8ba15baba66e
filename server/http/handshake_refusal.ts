import { STATUS_CODES } from "node:http";
import type { Duplex } from "node:stream";

const PASSED_ON = ["Content-Type", "Retry-After", "WWW-Authenticate"];

/** Answers a WebSocket handshake with an ordinary response, and closes. */
export async function refuseHandshake(socket: Duplex, response: Response): Promise<void> {
  const body = await response.text();
  const head = [
    `HTTP/1.1 ${response.status} ${STATUS_CODES[response.status]}`,
    "Connection: close",
    `Content-Length: ${new TextEncoder().encode(body).length}`,
    ...PASSED_ON.filter((name) => response.headers.has(name)).map((name) => `${name}: ${response.headers.get(name)}`),
  ];
  socket.end(`${head.join("\r\n")}\r\n\r\n${body}`, () => socket.destroy());
}
