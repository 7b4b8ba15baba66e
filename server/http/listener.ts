import { type EventEmitter, once } from "node:events";
import { createServer, type IncomingMessage, type Server, STATUS_CODES } from "node:http";
import type { AddressInfo } from "node:net";
import type { Duplex } from "node:stream";
import type { Buffer } from "node:buffer";
import { getRequestListener } from "@hono/node-server";
// @ts-types="@types/ws"
import { WebSocketServer } from "ws";
import { MAX_CONNECTIONS } from "../../client/protocol/limits.ts";
import { messageOf, UserError } from "../../client/protocol/user_error.ts";
import { asHubError, HubError } from "../hub_error.ts";
import { ViewerSession } from "../live/viewer_session.ts";
import type { Peer, Session } from "../peer.ts";
import type { App } from "./app.ts";
import type { Connection } from "./connection.ts";
import { errorResponse } from "./error_response.ts";
import { HubSocket, type SocketOptions, SocketPeer } from "./socket_peer.ts";

// How long a stopping hub waits for uploads and downloads, and then for peers to answer its close.
const REQUEST_GRACE_MS = 5000;
const CLOSE_GRACE_MS = 1000;

/**
 * The port: plain requests and WebSocket handshakes both go through the app, and so through its guards. The adapter's
 * own WebSocket support is not used because it copies every frame and sends a refusal without its body.
 */
export class Listener {
  #app: App;
  #options: SocketOptions;
  #server: Server;
  #sockets: WebSocketServer;
  #peers = new Set<SocketPeer>();
  #requests = new Set<Promise<unknown>>();

  constructor(app: App, options: SocketOptions) {
    this.#app = app;
    this.#options = options;
    this.#sockets = new WebSocketServer({
      noServer: true,
      WebSocket: HubSocket,
      maxPayload: options.maxFrameSize,
      autoPong: false,
      // No batch is refused for its content: ingest decodes whatever comes.
      skipUTF8Validation: true,
    });

    const respond = getRequestListener(
      (request, { outgoing }) => app.fetch(request, { cutOff: this.#cutOff(outgoing) }),
      {
        overrideGlobalObjects: false,
        errorHandler: unreadable,
      },
    );
    // Java's client and `curl --http2` offer an upgrade to HTTP/2 with ordinary requests.
    const shouldUpgradeCallback = (request: IncomingMessage) => request.headers.upgrade?.toLowerCase() === "websocket";
    this.#server = createServer({ shouldUpgradeCallback }, (request, response) => {
      const ended = closing(response);
      this.#requests.add(ended);
      ended.then(() => this.#requests.delete(ended));
      respond(request, response);
    });
    this.#server.maxConnections = MAX_CONNECTIONS;
    this.#server.on("upgrade", (request, socket, head) => this.#upgrade(request, socket, head));
  }

  /** Resolves with the port, which the system chooses if it is 0. */
  async listen(host: string, port: number): Promise<number> {
    try {
      await once(this.#server.listen(port, host), "listening");
    } catch (error) {
      const inUse = (error as { code?: string }).code === "EADDRINUSE";
      const cause = inUse ? "another program is using that port. Stop it or pass --port." : messageOf(error);
      throw new UserError(`Cannot listen on ${host}, port ${port}: ${cause}`);
    }
    // A failed accept, for want of descriptors say, must not end the hub.
    this.#server.on("error", (error) => this.#options.report(`Cannot accept a connection: ${error.message}`));
    return (this.#server.address() as AddressInfo).port;
  }

  /** Answers what is in flight and closes every connection. Viewers go last, so they see all that was acknowledged. */
  async close(): Promise<void> {
    this.#server.close();
    this.#sockets.close();
    const finish = (viewers: boolean) =>
      Promise.all(
        [...this.#peers].map(({ session }) => session instanceof ViewerSession === viewers && session.finish()),
      );

    await Promise.all([finish(false), within(REQUEST_GRACE_MS, Promise.all(this.#requests))]);
    await finish(true);

    const sockets = [...this.#sockets.clients];
    await within(CLOSE_GRACE_MS, Promise.all(sockets.map(closing)));
    for (const socket of sockets) socket.terminate();
    this.#server.closeAllConnections();
  }

  #cutOff(connection: { destroy(): void }): Connection["cutOff"] {
    return (error) => {
      const { report } = this.#options;
      report(`A download was cut off. ${asHubError(error, report).message}`);
      connection.destroy();
    };
  }

  async #upgrade(incoming: IncomingMessage, socket: Duplex, head: Buffer): Promise<void> {
    socket.on("error", () => socket.destroy());
    let createSession: ((peer: Peer<object>) => Session) | undefined;
    let response: Response;
    try {
      const headers = Object.entries(incoming.headers).map(([name, value]): [string, string] => [name, String(value)]);
      const request = new Request(`http://${incoming.headers.host}${incoming.url}`, { headers });
      response = await this.#app.fetch(request, {
        accept: (create) => createSession = create,
        cutOff: this.#cutOff(socket),
      });
    } catch (error) {
      response = unreadable(error);
    }

    if (!createSession) return await refuse(socket, response);
    this.#sockets.handleUpgrade(incoming, socket, head, (webSocket) => {
      const peer = new SocketPeer(webSocket as HubSocket, this.#options, createSession!);
      this.#peers.add(peer);
      webSocket.once("close", () => this.#peers.delete(peer));
    });
  }
}

function unreadable(error: unknown): Response {
  return errorResponse(new HubError("bad_request", `Cannot read the request: ${messageOf(error)}.`));
}

async function refuse(socket: Duplex, answer: Response): Promise<void> {
  if (answer.ok) await answer.body?.cancel();
  const response = answer.ok ? unreadable("this route takes no WebSocket") : answer;
  const body = await response.text();
  const head = [
    `HTTP/1.1 ${response.status} ${STATUS_CODES[response.status]}`,
    "Connection: close",
    "Content-Type: application/json",
    `Content-Length: ${new TextEncoder().encode(body).length}`,
  ];
  socket.end(`${head.join("\r\n")}\r\n\r\n${body}`, () => socket.destroy());
}

function closing(emitter: EventEmitter): Promise<unknown> {
  return new Promise((resolve) => emitter.once("close", resolve));
}

async function within(ms: number, work: Promise<unknown>): Promise<void> {
  let timer: ReturnType<typeof setTimeout> | undefined;
  await Promise.race([work, new Promise((resolve) => timer = setTimeout(resolve, ms))]);
  clearTimeout(timer);
}
