import type { HubError } from "./hub_error.ts";
import type { Hold } from "./overload/pool.ts";

/** The far end of a WebSocket, as ingest and live see it. */
export interface Peer<Header> {
  readonly address: string;
  /** Bytes sent that the network has not taken yet. */
  readonly queuedBytes: number;
  send(header: Header): void;
  /** Sends an encoded frame, which may be shared with other peers. `taken` is called when the hub is rid of it. */
  sendFrame(frame: Uint8Array, taken: () => void): void;
  /** Stops or resumes reading from it. */
  holdBack(held: boolean): void;
  /** Takes over the memory that is set aside for the frame being received. It is otherwise freed after `receive`. */
  keepFrame(): Hold | undefined;
  /** Says that a received payload will not be read again. */
  freeFrame(payload: Uint8Array): void;
  /** Sends an error frame and closes. Nothing more is received or sent. */
  fail(error: unknown): void;
  /** The same, without waiting for the peer to take what is queued. */
  drop(error: HubError): void;
}

/** What serves one connection. */
export interface Session {
  /** Whether the peer has said what it has come for. */
  readonly begun: boolean;
  /** What it throws fails the peer. If it returns a promise, later frames wait for it. */
  receive(header: unknown, payload: Uint8Array): void | Promise<void>;
  /** Answers what is in flight, then closes with this error. */
  finish(reason: HubError): Promise<void>;
  closed(): void;
}
