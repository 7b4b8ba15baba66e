import { Buffer } from "node:buffer";
import { setTimeout } from "node:timers/promises";
import { KIB, SYSLOG_SHARED_FRAME_BYTES, SYSLOG_TCP_BACKLOG_BYTES } from "../../../client/protocol/limits.ts";
import { messageOf } from "../../../client/protocol/user_error.ts";
import { plainAddress } from "./allow_list.ts";
import { Framer } from "./framer.ts";
import { PartialFrame, type SharedRoom } from "./partial_frame.ts";
import type { Reception } from "./reception.ts";

export interface TcpLimits {
  maxConnections: number;
  longestFrame: number;
  /** After this an unfinished frame is stored as it is, and the connection may have to make way for a new one. */
  silenceMs: number;
}

interface Sender {
  connection: Deno.TcpConn;
  flush(): void;
  /** Infinity while it is the hub that keeps the sender waiting. */
  silentSince: number;
}

const READ_BYTES = 32 * KIB;
const ACCEPT_RETRY_MS = 100;

/**
 * Syslog over TCP. While the writer is behind nothing more is read, so senders wait. A silent connection stays open,
 * because a sender learns of a close only by losing its next message.
 */
export class TcpReceiver {
  #listener: Deno.TcpListener;
  #reception: Reception;
  #limits: TcpLimits;
  #room: SharedRoom = { left: SYSLOG_SHARED_FRAME_BYTES };
  #senders = new Set<Sender>();
  #readings = new Set<Promise<void>>();
  #accepting: Promise<void>;
  #sweeper: ReturnType<typeof setInterval>;
  #closed = false;

  constructor(listener: Deno.TcpListener, reception: Reception, limits: TcpLimits) {
    this.#listener = listener;
    this.#reception = reception;
    this.#limits = limits;
    this.#accepting = this.#acceptAll();
    this.#sweeper = setInterval(() => this.#silent().forEach((sender) => sender.flush()), limits.silenceMs / 2);
  }

  /** Resolves when all that was read is with the writer. */
  async close(): Promise<void> {
    this.#closed = true;
    clearInterval(this.#sweeper);
    this.#listener.close();
    await this.#accepting;
    for (const sender of this.#senders) this.#hangUp(sender);
    await Promise.all(this.#readings);
  }

  async #acceptAll(): Promise<void> {
    while (!this.#closed) {
      try {
        this.#admit(await this.#listener.accept());
      } catch (error) {
        if (this.#closed) return;
        this.#reception.report(`Cannot accept a syslog connection: ${messageOf(error)}`);
        await setTimeout(ACCEPT_RETRY_MS);
      }
    }
  }

  #admit(connection: Deno.TcpConn): void {
    const address = plainAddress(connection.remoteAddr.hostname);
    if (!this.#reception.admits(address) || !this.#findPlace(address)) return connection.close();
    const reading = this.#readAll(connection, address).finally(() => this.#readings.delete(reading));
    this.#readings.add(reading);
  }

  #findPlace(address: string): boolean {
    const { maxConnections } = this.#limits;
    if (this.#senders.size < maxConnections) return true;
    const [longestSilent] = this.#silent().sort((a, b) => a.silentSince - b.silentSince);
    const refusal = `Refused syslog from ${address}: the limit of ${maxConnections} connections is reached.`;
    if (longestSilent) this.#hangUp(longestSilent);
    else this.#reception.report(refusal);
    return longestSilent !== undefined;
  }

  #silent(): Sender[] {
    const before = performance.now() - this.#limits.silenceMs;
    return [...this.#senders].filter((sender) => sender.silentSince <= before);
  }

  #hangUp(sender: Sender): void {
    if (this.#senders.delete(sender)) sender.connection.close();
  }

  async #readAll(connection: Deno.TcpConn, address: string): Promise<void> {
    const { writer } = this.#reception;
    const partial = new PartialFrame(this.#limits.longestFrame, this.#room);
    const framer = new Framer(partial, (frame, cut, read, start) => writer.add(frame, cut, address, read, start));
    const sender = { connection, flush: () => writer.batch(() => framer.flush()), silentSince: performance.now() };
    const buffer = Buffer.alloc(READ_BYTES);
    this.#senders.add(sender);
    try {
      connection.setKeepAlive(true);
      // A reset ends a connection like any other end.
      for (let size; (size = await connection.read(buffer).catch(() => null)) !== null;) {
        this.#reception.arrivals++;
        sender.silentSince = Infinity;
        while (writer.backlog >= SYSLOG_TCP_BACKLOG_BYTES) await writer.taken;
        writer.batch(() => framer.push(buffer.subarray(0, size)));
        sender.silentSince = performance.now();
      }
    } catch (error) {
      this.#reception.report(`Cannot read syslog from ${address}: ${messageOf(error)}`);
    }
    // It keeps its place until then, or senders that come and go could fill the memory while the disk fails.
    sender.silentSince = Infinity;
    while (writer.backlog >= SYSLOG_TCP_BACKLOG_BYTES) await writer.taken;
    sender.flush();
    this.#hangUp(sender);
  }
}
