import type { Socket } from "node:net";
import type { TLSSocket } from "node:tls";
import {
  type NatsConnection,
  NatsConnectionImpl,
  type NodeConnectionOptions,
  setTransportFactory,
} from "@nats-io/transport-node";
import { nodeResolveHost, NodeTransport } from "@nats-io/transport-node/lib/node_transport.js";
import { freeIfOwn } from "../overload/own_buffer.ts";
import { wholeMessages } from "./whole_messages.ts";

/** The library's own, with less garbage and one crash fewer. */
class Transport extends NodeTransport {
  override iterate(): AsyncIterableIterator<Uint8Array> {
    return wholeMessages(super.iterate());
  }

  /** A large frame is a copy, which the library has made of all that waited to be sent. */
  override send(frame: Uint8Array): void {
    this._send(frame).then(() => freeIfOwn(frame), () => {});
  }

  override async dial(place: { hostname: string; port: number }): Promise<Socket> {
    return withLastingErrorListener(await super.dial(place));
  }

  override async startTLS(): Promise<TLSSocket> {
    return withLastingErrorListener(await super.startTLS());
  }
}

/**
 * The library takes every listener off a socket that it is done with. If the server has just reset that socket, as it
 * does after a wrong password, the error that is still to come would find no listener and end the process.
 */
function withLastingErrorListener<T extends Socket>(socket: T): T {
  const removeAll = socket.removeAllListeners.bind(socket);
  const ignore = () => {};
  socket.removeAllListeners = (...events: [string?]) => removeAll(...events).off("error", ignore).on("error", ignore);
  return socket.on("error", ignore);
}

export function connect(options: NodeConnectionOptions): Promise<NatsConnection> {
  setTransportFactory({ factory: () => new Transport(), dnsResolveFn: nodeResolveHost });
  return NatsConnectionImpl.connect(options);
}
