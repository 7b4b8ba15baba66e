import { messageOf } from "../protocol/user_error.ts";
import { withCertificateAdvice } from "./certificate_error.ts";
import { loadBuiltin, unref } from "./runtime.ts";
import type { Access, Socket, SocketEvents } from "./socket.ts";
import { WebSocketClient } from "./websocket_client.ts";

/** Which of Node's modules reaches a URL, and the options for its `connect`. */
export interface TcpTarget {
  module: "node:net" | "node:tls";
  options: { host: string; port: number; servername?: string; ca?: string };
}

// A connect that gets no answer holds the process, even on a socket that does not. Looking up the name is not counted.
const CONNECT_MS = 4000;

function isAddress(host: string): boolean {
  return /^[\d.]+$|:/.test(host);
}

export function tcpTarget(url: URL, { ca }: Access): TcpTarget {
  const host = url.hostname.replace(/^\[|\]$/g, "");
  if (url.protocol === "ws:") return { module: "node:net", options: { host, port: Number(url.port || 80) } };

  const servername = isAddress(host) ? undefined : host;
  return { module: "node:tls", options: { host, port: Number(url.port || 443), servername, ca } };
}

/** A connection on Deno or Node. While it is idle it does not keep the process alive. */
export function openTcpSocket(url: URL, access: Access, events: SocketEvents): Socket {
  let client: WebSocketClient | undefined;
  let closed = false;

  async function connect(): Promise<void> {
    const { module, options } = tcpTarget(url, access);
    const transport = await loadBuiltin(module as "node:net");
    if (closed) return;

    const tcp = transport.connect(options).setNoDelay().unref();
    const opened = client = new WebSocketClient(url, access, tcp, events);
    tcp.on("data", (bytes: Uint8Array) => opened.receive(bytes));
    tcp.on("error", (error) => opened.end(reasonOf(error), isDenied(error)));
    tcp.on("close", () => opened.end("the connection was lost"));

    const limitConnect = () =>
      unref(setTimeout(() => tcp.connecting && opened.end("the connection timed out"), CONNECT_MS));
    if (isAddress(options.host)) limitConnect();
    else tcp.once("lookup", limitConnect);
  }

  connect().catch((error) => closed || events.onClose(reasonOf(error), isDenied(error)));
  return {
    send: (header, payload) => client?.send(header, payload),
    close() {
      closed = true;
      client?.close();
    },
  };
}

/** A name with several addresses fails with an AggregateError, which has no message of its own. */
function reasonOf(error: unknown): string {
  return withCertificateAdvice(messageOf(error instanceof AggregateError ? error.errors[0] : error));
}

function isDenied(error: unknown): boolean {
  return error instanceof Error && error.name === "NotCapable";
}
