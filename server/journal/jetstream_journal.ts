import { MIB } from "../../client/protocol/limits.ts";
import { type Nats, noQuorum } from "../cluster/nats.ts";
import { freeMessage } from "../cluster/whole_messages.ts";
import { HubError, type Report } from "../hub_error.ts";
import { JetStreamReader, journalLost } from "./jetstream_reader.ts";
import { JetStreamWriter, type JournalPlace } from "./jetstream_writer.ts";
import type { Bookmark, Entry, Journal, JournalListener } from "./journal.ts";
import { Assembler, decodeMessage, decodeParts, type Message, weightOf } from "./message_codec.ts";

// How long groups that are published may wait with nothing at all being read.
const STALL_MS = 5000;

const UNAPPLIED_BYTES = 4 * MIB;

/** The journal has let go of entries that this hub has not applied. */
export class FellBehind extends HubError {
  constructor(stream: string, readonly position: number) {
    const message = `The journal ${stream} no longer has entry ${position}, so this hub has to copy a peer's files.`;
    super("write_failed", message);
  }
}

/** A journal that several hubs append to. An entry is committed once it has been read back from most replicas. */
export class JetStreamJournal implements Journal {
  #nats: Nats;
  #stream: string;
  #report: Report;
  #listener: JournalListener | undefined;
  #writer: JetStreamWriter;
  #reader: JetStreamReader | undefined;
  #stallTimer: ReturnType<typeof setInterval> | undefined;
  #assembler = new Assembler();
  #resumedAt = 0;
  /** A message that has been read before, by which to know that the journal is still the same. */
  #landmark: { position: number; stamp?: string } = { position: 0 };
  #lost: HubError | undefined;
  #unappliedBytes = 0;
  #outvoted = new Set<string>();

  constructor(nats: Nats, place: JournalPlace, report: Report) {
    this.#nats = nats;
    this.#stream = place.stream;
    this.#report = report;
    this.#writer = new JetStreamWriter(nats, place, (entries, error) => this.#listener?.refused(entries, error));
  }

  get fault(): HubError | undefined {
    return this.#lost ?? (this.#nats.trouble ? noQuorum(this.#nats.trouble) : this.#reader?.fault);
  }

  resume(position: number, listener: JournalListener, bookmark?: Bookmark): void {
    this.#listener = listener;
    this.#resumedAt = position;
    this.#landmark = { position, stamp: bookmark?.stamp };
    const after = bookmark ? bookmark.from - 1 : position;
    const reader = this.#reader = new JetStreamReader(this.#nats, this.#stream, after, {
      message: (position, data) => this.#read(position, data),
      again: (position, data) => this.#checkLandmark(position, messageIn(data)),
      hole: (position) => this.#fail(new FellBehind(this.#stream, position)),
      outvoted: (position, server) => this.#tellOfOutvoted(position, server),
    });

    let seen: number | undefined;
    this.#stallTimer = setInterval(() => {
      const isStalled = reader.position === seen && this.#unappliedBytes === 0;
      if (isStalled) this.#writer.refuseAll(this.fault ?? noQuorum("nothing can be read back"));
      seen = this.#writer.isIdle ? undefined : reader.position;
    }, STALL_MS);
  }

  append(entries: readonly Entry[]): void {
    if (this.#listener) this.#writer.append(entries);
  }

  close(): Promise<void> {
    this.#listener = undefined;
    this.#writer.close();
    this.#reader?.close();
    clearInterval(this.#stallTimer);
    return Promise.resolve();
  }

  #fail(error: HubError): void {
    const listener = this.#listener;
    this.close();
    listener?.failed(error);
  }

  /** It stops and does not fail: a recovery would write the journal's new entries over those that it has lost. */
  #checkLandmark(position: number, message: Message | string): void {
    const { stamp } = this.#landmark;
    if (position !== this.#landmark.position || stamp === undefined || stamp === stampOf(message)) return;
    this.#lost = journalLost(this.#stream);
    this.#reader!.close();
    this.#writer.refuseAll(this.#lost);
  }

  #tellOfOutvoted(position: number, server: string): void {
    if (this.#outvoted.has(server)) return;
    this.#outvoted.add(server);
    this.#report(
      `The NATS server "${server}" has another message ${position} of ${this.#stream} than the others, which count. ` +
        "Nothing is lost. NATS 2.9 can cause this when a leader changes.",
    );
  }

  #read(position: number, data: Uint8Array | "void"): Promise<void> | undefined {
    const message = messageIn(data);
    this.#checkLandmark(position, message);
    if (this.#lost) return;
    const isNew = position > this.#resumedAt;
    if (isNew) this.#landmark = { position, stamp: stampOf(message) };

    if (message === "newer") return void this.#fail(this.#unreadable(position, "is of a newer Tailrace. Upgrade"));
    if (message === "foreign") return void this.#report(`Message ${position} of ${this.#stream} is no hub's: skipped.`);
    if (message === "void") {
      return void this.#report(`No majority has message ${position} of ${this.#stream}: skipped.`);
    }
    const parts = this.#assembler.take(position, message);
    const applying = parts && isNew ? this.#commit(position, message, parts) : undefined;
    this.#writer.noteRead(position);
    return applying;
  }

  /** Gives a promise if reading should wait for it. */
  #commit(position: number, message: Message, parts: Uint8Array[]): Promise<void> | undefined {
    const own = this.#writer.recognize(message.label);
    if (own) parts.forEach(freeMessage);
    const entries = own ?? decodeParts(parts);
    if (!entries) return void this.#fail(this.#unreadable(position, "is damaged. The hub keeps trying"));

    const bookmark = { from: this.#assembler.oldest ?? position, stamp: stampOf(message) };
    const weight = weightOf(entries);
    this.#unappliedBytes += weight;
    const applying = this.#listener?.committed(entries.map((entry) => ({ position, entry, bookmark })))
      .then(() => void (this.#unappliedBytes -= weight));
    return this.#unappliedBytes > UNAPPLIED_BYTES ? applying : undefined;
  }

  #unreadable(position: number, problem: string): HubError {
    return new HubError("write_failed", `Message ${position} of the journal ${this.#stream} ${problem}.`);
  }
}

function messageIn(data: Uint8Array | "void"): ReturnType<typeof decodeMessage> | "void" {
  return data === "void" ? data : decodeMessage(data);
}

function stampOf(message: Message | string): string {
  return typeof message === "string" ? message : `${message.label.writer} ${message.label.group} ${message.label.part}`;
}
