import { formatSize } from "../../client/protocol/quantities.ts";
import { type Nats, noQuorum } from "../cluster/nats.ts";
import { HubError } from "../hub_error.ts";
import { freeIfOwn } from "../overload/own_buffer.ts";
import type { Entry, JournalListener } from "./journal.ts";
import { encodeMessages, type Label, weightOf } from "./message_codec.ts";

const PUBLISH_MS = 5000;

// Few enough that batches gather into groups under load.
const GROUPS_IN_FLIGHT = 16;
const PARTS_IN_FLIGHT = 8;

/** A stream of JetStream, and how many bytes it keeps. */
export interface JournalPlace {
  stream: string;
  subject: string;
  size: number;
}

interface Group {
  appends: (readonly Entry[])[];
  /** Of its last message, once JetStream has said. */
  position?: number;
}

/** Publishes groups, never twice, and keeps each until it has been read back or is given up. */
export class JetStreamWriter {
  #nats: Nats;
  #place: JournalPlace;
  #refused: JournalListener["refused"];
  #id = crypto.randomUUID();
  #waiting: (readonly Entry[])[] = [];
  #isSending = false;
  #groups = 0;
  #inFlight = new Map<number, Group>();
  #readUpTo = 0;

  constructor(nats: Nats, place: JournalPlace, refused: JournalListener["refused"]) {
    this.#nats = nats;
    this.#place = place;
    this.#refused = refused;
  }

  get isIdle(): boolean {
    return this.#inFlight.size === 0;
  }

  append(entries: readonly Entry[]): void {
    const limit = Math.floor(this.#place.size / 4);
    if (weightOf(entries) > limit) {
      const message = `The batch is over ${formatSize(limit)}, a quarter of the journal. Raise --journal-size.`;
      return this.#refused(entries, new HubError("request_too_large", message));
    }
    this.#waiting.push(entries);
    this.#sendWaiting();
  }

  /** The entries of a group that has been read back, if it is one that this writer waits for. */
  recognize({ writer, group }: Label): Entry[] | undefined {
    return writer === this.#id ? this.#land(group)?.flat() : undefined;
  }

  /** A group whose last message has been read without finishing it has lost a part, or has taken too long. */
  noteRead(position: number): void {
    this.#readUpTo = position;
    for (const [group, { position: last = Infinity }] of this.#inFlight) {
      if (last <= position) this.#refuse(group, noQuorum("a part of the batch was lost"));
    }
  }

  refuseAll(error: Error): void {
    for (const entries of this.#waiting.splice(0)) this.#refused(entries, error);
    for (const group of [...this.#inFlight.keys()]) this.#refuse(group, error);
  }

  /** Forgets all that waits, without a word. */
  close(): void {
    this.#waiting = [];
    this.#inFlight.clear();
  }

  async #sendWaiting(): Promise<void> {
    if (this.#isSending) return;
    this.#isSending = true;
    // Lets every batch that came in the same read join the group.
    await Promise.resolve();
    while (this.#waiting.length > 0 && this.#inFlight.size < GROUPS_IN_FLIGHT) {
      await this.#sendGroup().catch((error) => this.refuseAll(noQuorum(error)));
    }
    this.#isSending = false;
  }

  /** Resolves when its last message is on its way. */
  async #sendGroup(): Promise<void> {
    const { client, partBytes } = this.#nats.link;
    const { subject, size } = this.#place;
    const number = ++this.#groups;
    const group: Group = { appends: this.#takeAppends(partBytes) };
    this.#inFlight.set(number, group);

    const label = { writer: this.#id, group: number, reach: Math.floor(size / 2) };
    const refuse = (error: unknown) => void this.#refuse(number, noQuorum(error));
    const published: Promise<number | undefined>[] = [];
    for (const message of encodeMessages(group.appends.flat(), label, partBytes)) {
      const stored = client.publish(subject, message, { timeout: PUBLISH_MS });
      published.push(stored.then(({ seq }) => (freeIfOwn(message), seq), refuse));
      if (published.length >= PARTS_IN_FLIGHT) await published.at(-PARTS_IN_FLIGHT);
      // Once refused, the bytes that the next message would be made of may have been freed.
      if (!this.#inFlight.has(number)) return;
    }
    published.at(-1)!.then((position) => {
      group.position = position;
      this.noteRead(this.#readUpTo);
    });
  }

  #takeAppends(room: number): (readonly Entry[])[] {
    let count = 0;
    while (count < this.#waiting.length && (room -= weightOf(this.#waiting[count])) >= 0) count++;
    return this.#waiting.splice(0, Math.max(1, count));
  }

  #land(group: number): (readonly Entry[])[] | undefined {
    const appends = this.#inFlight.get(group)?.appends;
    if (this.#inFlight.delete(group)) this.#sendWaiting();
    return appends;
  }

  #refuse(group: number, error: Error): void {
    for (const entries of this.#land(group) ?? []) this.#refused(entries, error);
  }
}
