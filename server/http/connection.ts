import type { Grant } from "../access/grant.ts";
import type { Peer, Session } from "../peer.ts";

/** What a route can ask of the connection that its request came on. */
export interface Connection {
  address: string;
  /** Whether it came when the hub had its limit of connections already. */
  isSurplus: boolean;
  /** Settles when the answer has been sent, or the connection has ended. */
  ended: Promise<unknown>;
  /** Only there for a WebSocket handshake. */
  accept?(createSession: (peer: Peer<object>) => Session): void;
  /** Drops it without the mark of a whole answer, which is how a client learns that a download has failed. */
  cutOff(error: unknown): void;
}

/** `grant` is missing only on the routes that need no token. */
export type Env = { Bindings: Connection; Variables: { grant: Grant } };
