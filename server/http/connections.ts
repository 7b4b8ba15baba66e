import type { Socket } from "node:net";
import { SURPLUS_CONNECTIONS } from "../../client/protocol/limits.ts";
import { isProcessLarge } from "../overload/sweeper.ts";

const SHED_MS = 250;

/** More strangers than this get no moment at all when memory is short. */
const CROWD = 3 * SURPLUS_CONNECTIONS;

/** Counts a port's connections, and drops those that only take up a place. */
export class Connections implements Disposable {
  #limit: number;
  #count = 0;
  /** Those that have not had a request taken, oldest first. By address, since TLS puts a socket of its own on top. */
  #strangers = new Map<string, Socket>();
  /** The others, which count against the limit. For each, what it had taken at the last look if more was waiting. */
  #admitted = new Map<Socket, number | undefined>();
  #upgraded = new WeakSet<Socket>();
  #seenSilent = new WeakSet<Socket>();
  #timers: ReturnType<typeof setInterval>[];

  constructor(limit: number, peerTimeoutMs: number) {
    this.#limit = limit;
    this.#timers = [setInterval(() => this.#dropStalled(), peerTimeoutMs), setInterval(() => this.#shed(), SHED_MS)];
  }

  get count(): number {
    return this.#count;
  }

  /** When there are too many the oldest stranger goes, and not the newcomer, so silent ones can't keep others out. */
  add(socket: Socket): void {
    const address = addressOf(socket);
    this.#count++;
    this.#strangers.set(address, socket);
    socket.once("close", () => {
      this.#count--;
      if (this.#strangers.get(address) === socket) this.#strangers.delete(address);
    });

    const isFull = this.#strangers.size + this.#admitted.size > this.#limit + SURPLUS_CONNECTIONS;
    if (!isFull && !(this.#strangers.size > CROWD && isProcessLarge())) return;
    const [[oldestAddress, oldest]] = this.#strangers;
    this.#strangers.delete(oldestAddress);
    oldest.destroy();
  }

  /** A request has come on it. Gives whether it is within the limit. */
  admit(socket: Socket): boolean {
    if (!this.#admitted.has(socket) && this.#admitted.size < this.#limit && !socket.destroyed) {
      this.#strangers.delete(addressOf(socket));
      this.#admitted.set(socket, undefined);
      socket.once("close", () => this.#admitted.delete(socket));
    }
    return this.#admitted.has(socket);
  }

  /** A WebSocket has time limits of its own. */
  upgraded(socket: Socket): void {
    this.#upgraded.add(socket);
  }

  [Symbol.dispose](): void {
    for (const timer of this.#timers) clearInterval(timer);
    for (const socket of this.#strangers.values()) socket.destroy();
  }

  /** Each open socket costs a read buffer. When memory is short, a crowd of strangers gets only a moment to speak. */
  #shed(): void {
    if (this.#strangers.size <= SURPLUS_CONNECTIONS || !isProcessLarge()) return;
    for (const socket of [...this.#strangers.values()].slice(0, -SURPLUS_CONNECTIONS)) {
      if (this.#seenSilent.has(socket)) socket.destroy();
      else this.#seenSilent.add(socket);
    }
  }

  /** A socket's own time limit would not do: any byte from the client starts it afresh. */
  #dropStalled(): void {
    for (const [socket, earlier] of this.#admitted) {
      if (this.#upgraded.has(socket)) continue;
      const taken = socket.writableLength > 0 ? socket.bytesWritten - socket.writableLength : undefined;
      if (taken !== undefined && taken === earlier) socket.destroy();
      else this.#admitted.set(socket, taken);
    }
  }
}

function addressOf({ remoteAddress, remotePort, localAddress }: Socket): string {
  return `${remoteAddress} ${remotePort} ${localAddress}`;
}
