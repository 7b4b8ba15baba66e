import { type Greeting, type IngestHeader, PROTOCOL_VERSION } from "../protocol/frames.ts";
import type { UserError } from "../protocol/user_error.ts";
import type { Hubs } from "./hubs.ts";
import { Link, type Transport } from "./link.ts";

export interface Batch {
  seq: number;
  stream: string;
  /** NDJSON: about `BATCH_BYTES` at most, or one record. It must not change until it is acknowledged. */
  payload: Uint8Array;
}

export interface IngestLinkOptions extends Transport {
  hubs: Hubs;
  id: string;
  /** On every connection, before any batch is sent on it. */
  onWelcome?(acked: number, greeting: Greeting): void;
  /** Covers all up to `seq`. Also called, after `onWelcome`, when a welcome shows that more is stored. */
  onAck?(seq: number): void;
  /** The link failed or could not be made, to every hub in turn. It retries by itself. */
  onDown?(reason: string): void;
  /** The hub refused for good, and the producer has stopped. */
  onFatal?(error: UserError): void;
}

/** The link to `/api/ingest`. It keeps each batch, and sends it on every new connection, until it is acknowledged. */
export class IngestLink {
  readonly #options: IngestLinkOptions;
  #link: Link<IngestHeader>;
  /** Oldest first. The first `#sent` of them are in flight on this connection. */
  readonly #unacked: Batch[] = [];
  #unackedBytes = 0;
  #sent = 0;
  #sentBytes = 0;
  #acked = 0;
  #connected = false;
  /** Undefined while nothing may be sent. */
  #window?: number;

  /** Connects at once and, unless it is in the `background`, keeps the process alive until `close()`. */
  constructor(options: IngestLinkOptions) {
    this.#options = options;
    this.#link = this.#connect();
  }

  get connected(): boolean {
    return this.#connected;
  }

  get unackedBytes(): number {
    return this.#unackedBytes;
  }

  /** The caller numbers the batches in rising order, and bounds `unackedBytes`. */
  send(batch: Batch): void {
    this.#unacked.push(batch);
    this.#unackedBytes += batch.payload.length;
    this.#transmit();
  }

  /** Drops the connection and makes another at once. What is not acknowledged is sent again. */
  reconnect(transport?: Partial<Transport>): void {
    this.close();
    this.#link = this.#connect(transport);
  }

  /** Gives up the present connection. Another is made, to the next hub or after the usual wait. */
  drop(): void {
    this.#link.drop();
  }

  close(): void {
    this.#link.close();
    this.#forgetConnection();
  }

  #connect(transport?: Partial<Transport>): Link<IngestHeader> {
    const options = this.#options;
    return new Link<IngestHeader>({
      ...options,
      ...transport,
      route: "ingest",
      isWaiting: () => this.#sent > 0,
      onOpen: () => this.#link.send({ type: "hello", version: PROTOCOL_VERSION, producer: options.id }),
      onFrame: (header) => {
        if (header.type === "welcome") this.#welcome(header.acked, header.window, header);
        else if (header.type === "ack") this.#acknowledge(header.seq);
      },
      onLost: () => this.#forgetConnection(),
    });
  }

  #forgetConnection(): void {
    this.#connected = false;
    this.#window = undefined;
    this.#sent = this.#sentBytes = 0;
  }

  #welcome(acked: number, window: number, greeting: Greeting): void {
    this.#connected = true;
    this.#options.onWelcome?.(acked, greeting);
    if (!this.#connected) return;

    this.#window = window;
    this.#acknowledge(acked);
  }

  #acknowledge(seq: number): void {
    let count = 0;
    while (count < this.#unacked.length && this.#unacked[count].seq <= seq) count++;
    for (const { payload } of this.#unacked.splice(0, count)) {
      this.#unackedBytes -= payload.length;
      if (this.#sent === 0) continue;
      this.#sent--;
      this.#sentBytes -= payload.length;
    }

    const isNews = count > 0 || seq > this.#acked;
    this.#acked = seq;
    this.#transmit();
    if (isNews) this.#options.onAck?.(seq);
  }

  #transmit(): void {
    while (this.#window !== undefined && this.#sent < this.#unacked.length) {
      const { seq, stream, payload } = this.#unacked[this.#sent];
      // A batch larger than the whole window travels alone.
      if (this.#sent > 0 && this.#sentBytes + payload.length > this.#window) return;

      this.#sent++;
      this.#sentBytes += payload.length;
      this.#link.send({ type: "batch", seq, stream }, payload);
    }
  }
}
