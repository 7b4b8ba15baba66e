import { decodeFrame, type ErrorHeader } from "../protocol/frames.ts";
import { messageOf, UserError } from "../protocol/user_error.ts";
import type { OpenSocket, Socket } from "./socket.ts";
import { type Timer, unref } from "./timer.ts";

const FIRST_RETRY_MS = 100;
const LONGEST_RETRY_MS = 3000;
const HEARTBEAT_MS = 5000;

// Silence is counted in beats, not by the clock, so a busy or sleeping process does not blame the hub.
const SILENT_BEATS_BEFORE_PING = 2;
const SILENT_BEATS_BEFORE_DROP = 5;

/** How a link is carried. */
export interface Transport {
  /** Whether the process may end while the link is open. */
  background?: boolean;
  openSocket: OpenSocket;
  heartbeatMs?: number;
}

export interface LinkOptions<Header> extends Transport {
  url: URL;
  /** A new connection is ready for its first frame. */
  onOpen(): void;
  /** Any frame but an error. */
  onFrame(header: Header, payload: Uint8Array): void;
  onDown(reason: string): void;
  onFatal(error: UserError): void;
}

/** The wait before another try: doubling, and spread out so that a restarted hub is not met by everyone at once. */
export function retryDelay(failures: number): number {
  return Math.min(FIRST_RETRY_MS * 2 ** failures, LONGEST_RETRY_MS) * (1 + Math.random()) / 2;
}

/** A connection to one of the hub's routes that notices silence and makes itself again, until it is closed. */
export class Link<Header extends { type: string }> {
  readonly #options: LinkOptions<Header>;
  readonly #heartbeat: Timer;
  #socket?: Socket;
  #retry?: Timer;
  #open = false;
  #failures = 0;
  #silentBeats = 0;

  constructor(options: LinkOptions<Header>) {
    this.#options = options;
    // This timer alone decides whether the process stays alive: sockets and the other timer never hold it.
    this.#heartbeat = setInterval(() => this.#beat(), options.heartbeatMs ?? HEARTBEAT_MS);
    if (options.background) unref(this.#heartbeat);
    this.#connect();
  }

  /** Does nothing while the link is down. */
  send(frame: string | Uint8Array<ArrayBuffer>): void {
    if (this.#open) this.#socket?.send(frame);
  }

  /** The hub has accepted the greeting, so the next failure starts again from the shortest wait. */
  markHealthy(): void {
    this.#failures = 0;
  }

  /** Gives up the present connection, if there is one, as if it had failed. */
  drop(): void {
    if (this.#socket) this.#fail("the hub does not answer");
  }

  close(): void {
    clearInterval(this.#heartbeat);
    clearTimeout(this.#retry);
    this.#disconnect();
  }

  #connect(): void {
    const { url, openSocket } = this.#options;
    this.#silentBeats = 0;
    try {
      this.#socket = openSocket(url, {
        onOpen: () => {
          this.#open = true;
          this.#options.onOpen();
        },
        onFrame: (frame) => this.#receive(frame),
        onClose: (reason, final) => this.#fail(reason, final),
      });
    } catch (error) {
      // A browser throws for what can never work, such as ws: from an https: page. The owner may not be built yet.
      this.#retry = setTimeout(() => this.#fail(messageOf(error), true));
    }
  }

  #disconnect(): void {
    this.#socket?.close();
    this.#socket = undefined;
    this.#open = false;
  }

  #receive(frame: string | Uint8Array): void {
    this.#silentBeats = 0;
    let decoded;
    try {
      decoded = decodeFrame(frame);
    } catch {
      // Refused below, like any frame without a type.
    }

    const header = decoded?.header as Header | undefined;
    if (!decoded || typeof header?.type !== "string") return this.#fail("the answer is not from a Tailrace hub");
    if (header.type !== "error") return this.#options.onFrame(header, decoded.payload);

    const { message, retry } = decoded.header as ErrorHeader;
    this.#fail(String(message), retry === false);
  }

  #beat(): void {
    if (!this.#socket) return;
    this.#silentBeats++;
    if (this.#silentBeats >= SILENT_BEATS_BEFORE_DROP) this.drop();
    else if (this.#silentBeats >= SILENT_BEATS_BEFORE_PING) this.send('{"type":"ping"}');
  }

  #fail(reason: string, final = false): void {
    if (final) {
      this.close();
      return this.#options.onFatal(new UserError(reason));
    }

    this.#disconnect();
    // Set first, so that closing the link from `onDown` cancels it.
    this.#retry = setTimeout(() => this.#connect(), retryDelay(this.#failures++));
    unref(this.#retry);
    this.#options.onDown(reason);
  }
}
