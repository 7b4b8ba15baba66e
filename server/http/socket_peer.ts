import type { Buffer } from "node:buffer";
import type { Socket } from "node:net";
// @ts-types="@types/ws"
import { WebSocket } from "ws";
import { decodeFrame, type ErrorHeader } from "../../client/protocol/frames.ts";
import { MAX_QUEUED_FRAMES } from "../../client/protocol/limits.ts";
import { formatSize } from "../../client/protocol/quantities.ts";
import { messageOf } from "../../client/protocol/user_error.ts";
import { asHubError, HubError, type Report } from "../hub_error.ts";
import type { NoteRefusal } from "../operations/refusals.ts";
import type { Budget } from "../overload/budget.ts";
import type { Hold } from "../overload/pool.ts";
import type { Peer, Session } from "../peer.ts";
import { FrameGate } from "./frame_gate.ts";
import { ReadBuffers } from "./read_buffers.ts";
import { ReadTurns } from "./read_turns.ts";

const CLOSE_CODES = { goingAway: 1001, refused: 1008, tooLarge: 1009, tryLater: 1013 } as const;

// How long a peer that is no longer listened to has to read its error.
const LAST_WORD_MS = 1000;

export interface SocketOptions {
  maxFrameSize: number;
  /** How long a peer may leave pings unanswered. */
  peerTimeoutMs: number;
  budget: Budget;
  report: Report;
  noteRefusal: NoteRefusal;
}

/** `ws` closes by itself on a frame that is too large. This gives the hub its say before that. */
export class HubSocket extends WebSocket {
  onTooLarge: (() => void) | undefined;

  override close(code?: number, reason?: string | Buffer): void {
    const onTooLarge = this.onTooLarge;
    this.onTooLarge = undefined;
    if (code === CLOSE_CODES.tooLarge) onTooLarge?.();
    super.close(code, reason);
  }
}

/** Carries frames between a socket and its session, answers pings, and drops a peer that has gone silent. */
export class SocketPeer implements Peer<object> {
  readonly session: Session;
  readonly address: string;
  #socket: HubSocket;
  #wire: Socket;
  #gate: FrameGate;
  #buffers = new ReadBuffers();
  #turns = new ReadTurns(() => this.#updateReading());
  #frameHold: Hold | undefined;
  #options: SocketOptions;
  #open = true;
  #held = false;
  /** Frames that came while the session was busy. Reading is paused meanwhile, so they are one read's worth. */
  #waiting: [Uint8Array, Hold | undefined][] | undefined;
  #queuedFrames = 0;
  #heardFrom = true;
  #heartbeat: ReturnType<typeof setInterval>;

  constructor(socket: HubSocket, wire: Socket, options: SocketOptions, createSession: (peer: Peer<object>) => Session) {
    this.#socket = socket;
    this.#options = options;
    this.#wire = wire;
    this.address = wire.remoteAddress ?? "";
    const events = { opened: () => this.#updateReading(), refused: (error: HubError) => this.fail(error) };
    this.#gate = new FrameGate(options.budget, options.maxFrameSize, events);
    this.session = createSession(this);
    this.#heartbeat = setInterval(() => this.#beat(), options.peerTimeoutMs);

    socket.onTooLarge = () => this.fail(frameTooLarge(options.maxFrameSize));
    socket.on("message", (frame: Buffer) => {
      this.#buffers.addMessage(frame);
      this.#receive(frame, this.#gate.take());
    });
    // Before `ws` has the chunk, or the gate would take a message that has just ended for one that needs room.
    wire.prependListener("data", (chunk: Buffer) => {
      this.#gate.read(chunk);
      this.#buffers.addChunk(chunk);
    });
    wire.on("data", (chunk: Buffer) => {
      if (!this.#gate.isInsideKnown) this.#buffers.forgetChunks();
      this.#turns.count(chunk.length);
      this.#updateReading();
    });
    // A copy, because its chunk may be freed before the pong is written.
    socket.on("ping", (data) => socket.pong(Uint8Array.from(data), false, this.#queued()));
    socket.on("pong", () => this.#heardFrom = true);
    socket.on("close", () => this.#end());
    // `ws` has already closed with the code that names the fault.
    socket.on("error", () => this.#end());
  }

  get queuedBytes(): number {
    return this.#socket.bufferedAmount;
  }

  send(header: object): void {
    if (this.#open) this.#socket.send(JSON.stringify(header), this.#queued());
  }

  sendFrame(frame: Uint8Array, taken: () => void): void {
    if (!this.#open) return taken();
    // A pong can be far behind on a slow link. That the network takes a frame which had to wait shows life as well.
    const hadToWait = this.queuedBytes > 0;
    const dequeue = this.#queued();
    this.#socket.send(frame, () => {
      dequeue();
      this.#heardFrom ||= hadToWait;
      taken();
    });
  }

  holdBack(held: boolean): void {
    this.#held = held;
    this.#updateReading();
  }

  keepFrame(): Hold | undefined {
    const hold = this.#frameHold;
    this.#frameHold = undefined;
    return hold;
  }

  freeFrame(payload: Uint8Array): void {
    this.#buffers.freeMessage(payload);
  }

  drop(error: HubError): void {
    this.fail(error);
    this.#socket.terminate();
  }

  fail(thrown: unknown): void {
    if (!this.#open) return;
    const error = asHubError(thrown, this.#options.report);
    const { code, message, retry, details } = error;
    this.#options.noteRefusal(error, { address: this.address });
    this.send({ type: "error", code, message, retry, ...details } satisfies ErrorHeader);
    this.#socket.close(closeCode(code, retry), code);
    this.#end();
  }

  #receive(frame: Uint8Array, hold: Hold | undefined): void {
    if (!this.#open) return hold?.[Symbol.dispose]();
    this.#heardFrom = true;
    if (this.#waiting) return void this.#waiting.push([frame, hold]);

    this.#frameHold = hold;
    try {
      const { header, payload } = parseFrame(frame);
      if ((header as { type?: unknown } | null)?.type === "ping") return this.send({ type: "pong" });
      const busy = this.session.receive(header, payload);
      if (busy) this.#waitFor(busy);
    } catch (error) {
      this.fail(error);
    } finally {
      this.keepFrame()?.[Symbol.dispose]();
    }
  }

  async #waitFor(busy: Promise<void>): Promise<void> {
    const waiting: [Uint8Array, Hold | undefined][] = this.#waiting = [];
    this.#updateReading();
    await busy.catch((error) => this.fail(error));
    this.#waiting = undefined;
    for (const [frame, hold] of waiting) this.#receive(frame, hold);
    this.#updateReading();
  }

  #updateReading(): void {
    if (!this.#open && this.#gate.isInsideLarge) this.#stopListening();
    const isHeld = this.#held || this.#waiting !== undefined;
    // A closing socket is read, or its peer's answer to the close would never be seen.
    const pause = this.#open && (!this.#gate.admits(isHeld) || isHeld || this.#turns.isResting);
    if (pause === this.#socket.isPaused) return;
    if (pause) return this.#socket.pause();
    this.#heardFrom = true;
    this.#socket.resume();
  }

  /** `ws` would go on gathering a large frame for as long as it waits for the peer's close. */
  #stopListening(): void {
    if (this.#wire.listenerCount("data") === 0) return;
    this.#wire.removeAllListeners("data").resume().end();
    const timer = setTimeout(() => this.#socket.terminate(), LAST_WORD_MS);
    this.#wire.once("close", () => clearTimeout(timer));
    if (this.#wire.destroyed) clearTimeout(timer);
  }

  /** Counts a frame until the network takes it. A peer that keeps asking and never reads would fill memory. */
  #queued(): () => void {
    if (++this.#queuedFrames > MAX_QUEUED_FRAMES) this.#socket.terminate();
    return () => this.#queuedFrames--;
  }

  #beat(): void {
    if (!this.session.begun) return this.fail(neverBegun(this.#options.peerTimeoutMs));
    if (!this.#heardFrom && !this.#socket.isPaused) return this.#socket.terminate();
    this.#heardFrom = false;
    this.#socket.ping();
  }

  #end(): void {
    if (!this.#open) return;
    this.#open = false;
    clearInterval(this.#heartbeat);
    this.#gate.take()?.[Symbol.dispose]();
    this.#updateReading();
    this.session.closed();
  }
}

function parseFrame(frame: Uint8Array): ReturnType<typeof decodeFrame> {
  try {
    return decodeFrame(frame);
  } catch (error) {
    throw new HubError("bad_frame", `A frame's first line must be JSON: ${messageOf(error)}.`);
  }
}

function frameTooLarge(limit: number): HubError {
  return new HubError(
    "frame_too_large",
    `A frame is over the limit of ${formatSize(limit)}. Send smaller batches or raise --max-frame-size.`,
  );
}

function neverBegun(ms: number): HubError {
  return new HubError("stalled", `No hello or subscribe has come within ${ms / 1000}s (--peer-timeout).`);
}

function closeCode(code: HubError["code"], retry: boolean): number {
  if (code === "shutting_down") return CLOSE_CODES.goingAway;
  if (code === "frame_too_large") return CLOSE_CODES.tooLarge;
  return retry ? CLOSE_CODES.tryLater : CLOSE_CODES.refused;
}
