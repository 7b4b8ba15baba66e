import { AckPolicy, type Consumer, type ConsumerMessages, DeliverPolicy, type JsMsg } from "@nats-io/jetstream";
import { nanos } from "@nats-io/transport-node";
import type { Link } from "../cluster/nats.ts";

const FETCH_MS = 5000;
const MESSAGES_A_FETCH = 16;
const HEADERS_A_FETCH = 256;
const UNUSED_CONSUMER_MS = 15_000;

/** A message as one replica has it. */
export interface Copy {
  position: number;
  /** When the leader took it, which every true copy keeps. It tells this message from another at the same position. */
  time: number;
  /** Empty unless the tap has data. */
  data: Uint8Array;
}

/** Reads forward through one server's replica of a stream. */
export interface Tap {
  readonly server: string;
  /** Without, it gives only positions and times, which spares the network. */
  readonly hasData: boolean;
  /** The replica's first message at or after a position, once there is one. One call at a time. */
  from(position: number): Promise<Copy>;
  close(): void;
}

/** NATS chooses the server, at random. It may choose one that is down, and then this fails after some seconds. */
export async function openTap(link: Link, stream: string, position: number, hasData: boolean): Promise<Tap> {
  const info = await link.manager.consumers.add(stream, {
    name: crypto.randomUUID(),
    deliver_policy: DeliverPolicy.StartSequence,
    opt_start_seq: position,
    headers_only: !hasData,
    ack_policy: AckPolicy.None,
    inactive_threshold: nanos(UNUSED_CONSUMER_MS),
    mem_storage: true,
    num_replicas: 1,
  });
  return new ConsumerTap(link.client.consumers.getConsumerFromInfo(info), info.cluster?.leader ?? "", hasData);
}

class ConsumerTap implements Tap {
  #consumer: Consumer;
  #fetched: ConsumerMessages | undefined;
  #messages = this.#all();
  #latest: Copy | undefined;
  #delivered = 0;
  #isClosed = false;

  constructor(consumer: Consumer, readonly server: string, readonly hasData: boolean) {
    this.#consumer = consumer;
  }

  async from(position: number): Promise<Copy> {
    while (!this.#latest || this.#latest.position < position) {
      const { value } = await this.#messages.next();
      if (!value) throw new Error("The tap is closed.");
      // Otherwise it would pass for one that the replica lacks.
      if (value.info.deliverySequence !== ++this.#delivered) throw new Error("A message was lost on its way.");
      this.#latest = { position: value.seq, time: value.info.timestampNanos, data: value.data };
    }
    return this.#latest;
  }

  close(): void {
    this.#isClosed = true;
    this.#fetched?.stop();
    // Should this fail, NATS removes it when it has gone unused.
    this.#consumer.delete().catch(() => {});
  }

  async *#all(): AsyncGenerator<JsMsg, undefined> {
    const options = { max_messages: this.hasData ? MESSAGES_A_FETCH : HEADERS_A_FETCH, expires: FETCH_MS };
    while (!this.#isClosed) {
      this.#fetched = await this.#consumer.fetch(options);
      if (this.#isClosed) this.#fetched.stop();
      yield* this.#fetched;
    }
  }
}
