/** The far end of a WebSocket, as ingest and live see it. */
export interface Peer<Header> {
  /** Bytes sent that the network has not taken yet. */
  readonly queuedBytes: number;
  send(header: Header): void;
  /** Sends an encoded frame, which may be shared with other peers. `taken` is called when the network has it. */
  sendFrame(frame: Uint8Array, taken: () => void): void;
  /** Stops or resumes reading from it. */
  holdBack(held: boolean): void;
  /** Sends an error frame and closes. Nothing more is received or sent. */
  fail(error: unknown): void;
}

/** What serves one connection. */
export interface Session {
  /** What it throws fails the peer. If it returns a promise, later frames wait for it. */
  receive(header: unknown, payload: Uint8Array): void | Promise<void>;
  /** The hub is stopping: answer what is in flight, then close. */
  finish(): Promise<void>;
  closed(): void;
}
