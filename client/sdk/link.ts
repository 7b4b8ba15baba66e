import { decodeFrame, type ErrorHeader } from "../protocol/frames.ts";
import { messageOf, UserError } from "../protocol/user_error.ts";
import { type Hubs, routeUrl } from "./hubs.ts";
import { Pulse } from "./pulse.ts";
import { refusalText, withoutToken } from "./refusal.ts";
import type { ClientHeader, OpenSocket, Socket } from "./socket.ts";
import { type Timer, unref } from "./timer.ts";

const FIRST_RETRY_MS = 100;
const LONGEST_RETRY_MS = 3000;
const LONGEST_RETRY_AFTER_SECONDS = 60;

/** How a link is carried. */
export interface Transport {
  /** Whether the process may end while the link is open. */
  background?: boolean;
  openSocket: OpenSocket;
  heartbeatMs?: number;
}

export interface LinkOptions<Header> extends Transport {
  hubs: Hubs;
  route: "ingest" | "live";
  /** Whether the hub owes an answer, other than to the greeting. */
  isWaiting?(): boolean;
  /** A new connection is ready for its first frame. */
  onOpen(): void;
  /** Any frame but an error. */
  onFrame(header: Header, payload: Uint8Array): void;
  /** A connection has ended or could not be made. */
  onLost?(): void;
  /** After `onLost`, when every hub has failed in turn. */
  onDown?(reason: string): void;
  onFatal?(error: UserError): void;
}

/** The wait before another round: doubling, and spread out so that a restarted hub is not met by everyone at once. */
export function retryDelay(rounds: number): number {
  return Math.min(FIRST_RETRY_MS * 2 ** rounds, LONGEST_RETRY_MS) * (1 + Math.random()) / 2;
}

/** A connection to one of the hub's routes that notices silence and makes itself again, to each hub in turn. */
export class Link<Header extends { type: string }> {
  readonly #options: LinkOptions<Header>;
  readonly #pulse: Pulse;
  readonly #heartbeat: Timer;
  #socket?: Socket;
  #retry?: Timer;
  #open = false;
  #greeted = false;
  /** Why each hub of this round failed. A greeting does not end the round: a hub may greet and then refuse all else. */
  #reasons: string[] = [];
  /** Why one of them refused for good. The others are still asked, since that one may only be behind them. */
  #refusal?: string;
  #rounds = 0;

  constructor(options: LinkOptions<Header>) {
    this.#options = options;
    this.#pulse = new Pulse(options.hubs.addresses.length);
    // This timer alone decides whether the process stays alive: sockets and the other timer never hold it.
    this.#heartbeat = setInterval(() => this.#beat(), options.heartbeatMs ?? this.#pulse.beatMs);
    if (options.background) unref(this.#heartbeat);
    this.#connect();
  }

  /** Does nothing while the link is down. */
  send(header: ClientHeader, payload?: Uint8Array): void {
    if (this.#open) this.#socket?.send(header, payload);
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
    const { hubs, route, openSocket } = this.#options;
    this.#pulse.restart();
    try {
      this.#socket = openSocket(routeUrl(hubs.addresses[hubs.current], route), hubs, {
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
    this.#open = this.#greeted = false;
  }

  #receive(frame: string | Uint8Array): void {
    let decoded;
    try {
      decoded = decodeFrame(frame);
    } catch {
      // Refused below, like any frame without a type.
    }

    const header = decoded?.header as Header | undefined;
    if (!decoded || typeof header?.type !== "string") return this.#fail("the answer is not from a Tailrace hub");
    if (header.type === "error") {
      const error = decoded.header as ErrorHeader;
      return this.#fail(refusalText(error), error.retry === false, error.retryAfter);
    }

    const isPong = header.type === "pong";
    const isProgress = this.#greeted && !(isPong && this.#options.isWaiting?.());
    this.#pulse.hear(isProgress);
    if (isProgress) this.#reasons.length = this.#rounds = 0;
    this.#refusal = undefined;
    if (!isPong) this.#greeted = true;
    this.#options.onFrame(header, decoded.payload);
  }

  #beat(): void {
    const verdict = this.#socket && this.#pulse.beat(!this.#greeted || !!this.#options.isWaiting?.());
    if (verdict === "leave") this.drop();
    else if (verdict) this.send({ type: "ping" });
  }

  #fail(reason: string, final?: boolean, retryAfter?: number): void {
    const { hubs, onLost, onDown, onFatal } = this.#options;
    const count = hubs.addresses.length;
    reason = withoutToken(reason, hubs.token);
    this.#disconnect();
    onLost?.();
    if (final) this.#refusal = reason;

    this.#reasons.push(count > 1 ? `${reason.replace(/\.$/, "")} (${hubs.addresses[hubs.current]})` : reason);
    hubs.current = (hubs.current + 1) % count;
    if (this.#reasons.length < count) return this.#connect();
    if (this.#refusal) {
      this.close();
      return onFatal?.(new UserError(this.#refusal));
    }

    // Set first, so that closing the link from `onDown` cancels it.
    const askedMs = 1000 * Math.min(retryAfter || 0, LONGEST_RETRY_AFTER_SECONDS);
    this.#retry = setTimeout(() => this.#connect(), askedMs + retryDelay(this.#rounds++));
    unref(this.#retry);
    const reasons = this.#reasons.splice(0).join("; ");
    onDown?.(reasons);
  }
}
