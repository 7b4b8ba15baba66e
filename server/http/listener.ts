import type { Buffer } from "node:buffer";
import { type EventEmitter, once } from "node:events";
import { createServer, type IncomingMessage, type Server, type ServerResponse } from "node:http";
import { createServer as createTlsServer } from "node:https";
import type { AddressInfo, Socket } from "node:net";
import { getRequestListener } from "@hono/node-server";
// @ts-types="@types/ws"
import { WebSocketServer } from "ws";
import { MAX_PIPELINED_REQUESTS } from "../../client/protocol/limits.ts";
import { messageOf, UserError } from "../../client/protocol/user_error.ts";
import { asHubError, HubError, shuttingDown } from "../hub_error.ts";
import { ViewerSession } from "../live/viewer_session.ts";
import type { Peer, Session } from "../peer.ts";
import { within } from "../within.ts";
import type { App } from "./app.ts";
import type { Certificate } from "./certificate.ts";
import type { Connection } from "./connection.ts";
import { Connections } from "./connections.ts";
import { SOCKET_PROTOCOL } from "./credentials.ts";
import { errorResponse } from "./error_response.ts";
import { refuseHandshake } from "./handshake_refusal.ts";
import { HubSocket, type SocketOptions, SocketPeer } from "./socket_peer.ts";
import { passOnPauses } from "./tls_back_pressure.ts";

// How long a stopping hub waits for uploads and downloads, and then for peers to answer its close.
const REQUEST_GRACE_MS = 5000;
const CLOSE_GRACE_MS = 1000;

// A whole request may take this many times as long as a peer may be silent.
const REQUEST_TIMEOUTS = 10;

export interface ListenerOptions extends SocketOptions {
  maxConnections: number;
  certificate?: Certificate;
}

/**
 * The port: plain requests and WebSocket handshakes both go through the app, and so through its guards. The adapter's
 * own WebSocket support is not used because it copies every frame and sends a refusal without its body.
 */
export class Listener {
  #app: App;
  #options: ListenerOptions;
  #server: Server;
  #sockets: WebSocketServer;
  #connections: Connections;
  #peers = new Set<SocketPeer>();
  #requests = new Map<ServerResponse, Promise<unknown>>();
  #pipelined = new WeakMap<Socket, number>();

  constructor(app: App, options: ListenerOptions) {
    this.#app = app;
    this.#options = options;
    this.#sockets = new WebSocketServer({
      noServer: true,
      WebSocket: HubSocket,
      maxPayload: options.maxFrameSize,
      autoPong: false,
      // No batch is refused for its content: ingest decodes whatever comes.
      skipUTF8Validation: true,
      // Left to itself it would answer with the first one offered, which may be the token.
      handleProtocols: (offered) => offered.has(SOCKET_PROTOCOL) && SOCKET_PROTOCOL,
    });

    this.#connections = new Connections(options.maxConnections, options.peerTimeoutMs);
    this.#server = this.#createServer();
    this.#server.on("upgrade", (request, socket, head) => this.#upgrade(request, socket as Socket, head));
    this.#server.on("connection", (socket) => this.#connections.add(socket));
  }

  get connections(): number {
    return this.#connections.count;
  }

  /** Resolves with the port, which the system chooses if it is 0. */
  async listen(host: string, port: number): Promise<number> {
    try {
      await once(this.#server.listen({ port, host, backlog: this.#options.maxConnections }), "listening");
    } catch (error) {
      this.#connections[Symbol.dispose]();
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
        [...this.#peers].map(({ session }) =>
          session instanceof ViewerSession === viewers && session.finish(shuttingDown())
        ),
      );

    await Promise.all([finish(false), within(REQUEST_GRACE_MS, Promise.all(this.#requests.values()))]);
    await finish(true);

    const sockets = [...this.#sockets.clients];
    await within(CLOSE_GRACE_MS, Promise.all(sockets.map(closing)));
    for (const socket of sockets) socket.terminate();
    this.#server.closeAllConnections();
    this.#connections[Symbol.dispose]();
  }

  #createServer(): Server {
    const { certificate, peerTimeoutMs } = this.#options;
    const settings = {
      // Java's client and `curl --http2` offer an upgrade to HTTP/2 with ordinary requests.
      shouldUpgradeCallback: (request: IncomingMessage) => request.headers.upgrade?.toLowerCase() === "websocket",
      handshakeTimeout: peerTimeoutMs,
      headersTimeout: peerTimeoutMs,
      requestTimeout: REQUEST_TIMEOUTS * peerTimeoutMs,
      connectionsCheckingInterval: Math.ceil(peerTimeoutMs / 2),
    };
    const respond = getRequestListener((request, { incoming, outgoing }) => {
      const connection = this.#connectionOf(incoming.socket, this.#requests.get(outgoing as ServerResponse)!);
      if (connection.isSurplus) outgoing.setHeader("Connection", "close");
      return this.#app.fetch(request, connection);
    }, { overrideGlobalObjects: false, errorHandler: unreadable });

    const server = certificate ? createTlsServer({ ...settings, ...certificate }) : createServer(settings);
    server.prependListener("secureConnection", passOnPauses);
    return server.on(
      "request",
      (request: IncomingMessage, response: ServerResponse) =>
        this.#inTurn(request.socket, response, () => {
          this.#requests.set(response, closing(response).then(() => this.#requests.delete(response)));
          respond(request, response);
        }),
    );
  }

  /**
   * A client may send requests without waiting for answers. Each is begun only when the one before it is answered:
   * a response that is still in line when its connection ends is never told, and what it held would be held for ever.
   */
  #inTurn(socket: Socket, response: ServerResponse, serve: () => void): void {
    if (response.socket) return serve();
    const count = (change: number) => this.#pipelined.set(socket, (this.#pipelined.get(socket) ?? 0) + change);
    count(1);
    if (this.#pipelined.get(socket)! > MAX_PIPELINED_REQUESTS) return void socket.destroy();
    response.once("socket", () => {
      count(-1);
      if (!socket.destroyed) serve();
    });
  }

  #connectionOf(socket: Socket, ended: Promise<unknown>): Connection {
    const { report, noteRefusal } = this.#options;
    const address = socket.remoteAddress ?? "";
    const cutOff = (thrown: unknown) => {
      const error = asHubError(thrown, report);
      if (error.status === 500) report(`A download was cut off. ${error.message}`);
      else noteRefusal(error, { address });
      socket.destroy();
    };
    return { address, isSurplus: !this.#connections.admit(socket), ended, cutOff };
  }

  async #upgrade(incoming: IncomingMessage, socket: Socket, head: Buffer): Promise<void> {
    socket.on("error", () => socket.destroy());
    let createSession: ((peer: Peer<object>) => Session) | undefined;
    let response: Response;
    try {
      const headers = Object.entries(incoming.headers).map(([name, value]): [string, string] => [name, String(value)]);
      const scheme = this.#options.certificate ? "https" : "http";
      const request = new Request(`${scheme}://${incoming.headers.host}${incoming.url}`, { headers });
      const connection = this.#connectionOf(socket, closing(socket));
      response = await this.#app.fetch(request, { ...connection, accept: (create) => createSession = create });
      if (!createSession && response.ok) {
        await response.body?.cancel();
        response = unreadable("this route takes no WebSocket");
      }
    } catch (error) {
      response = unreadable(error);
    }

    if (!createSession) return await refuseHandshake(socket, response);
    this.#connections.upgraded(socket);
    this.#sockets.handleUpgrade(incoming, socket, head, (webSocket) => {
      const peer = new SocketPeer(webSocket as HubSocket, socket, this.#options, createSession!);
      this.#peers.add(peer);
      webSocket.once("close", () => this.#peers.delete(peer));
    });
  }
}

function unreadable(error: unknown): Response {
  return errorResponse(new HubError("bad_request", `Cannot read the request: ${messageOf(error)}.`));
}

function closing(emitter: EventEmitter): Promise<unknown> {
  return new Promise((resolve) => emitter.once("close", resolve));
}
