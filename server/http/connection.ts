import type { Peer, Session } from "../peer.ts";

/** What a route can ask of the connection that its request came on. */
export interface Connection {
  /** Only there for a WebSocket handshake. */
  accept?(createSession: (peer: Peer<object>) => Session): void;
  /** Drops it without the mark of a whole answer, which is how a client learns that a download has failed. */
  cutOff(error: unknown): void;
}

export type Env = { Bindings: Connection };
