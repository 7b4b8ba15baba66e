import type { ProducerHeader, ViewerHeader } from "../protocol/frames.ts";

export type ClientHeader = ProducerHeader | ViewerHeader;

/** One WebSocket connection, whatever carries it. */
export interface Socket {
  /** Only after `onOpen`. */
  send(header: ClientHeader, payload?: Uint8Array): void;
  /** No event follows. */
  close(): void;
}

/** None of these is called before the function that opens the socket has returned. */
export interface SocketEvents {
  onOpen(): void;
  onFrame(frame: string | Uint8Array): void;
  /** `final` if the hub refused the connection in a way that trying again will not mend. */
  onClose(reason: string, final?: boolean): void;
}

export interface Access {
  readonly token?: string;
  readonly ca?: string;
}

export type OpenSocket = (url: URL, access: Access, events: SocketEvents) => Socket;
