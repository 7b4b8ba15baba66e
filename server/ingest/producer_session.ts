import { setTimeout as sleep } from "node:timers/promises";
import { z } from "zod";
import { type Greeting, type IngestHeader, PROTOCOL_VERSION } from "../../client/protocol/frames.ts";
import {
  HUB_BACKLOG_BYTES,
  HUB_WINDOW_BYTES,
  INGEST_WINDOW_BATCHES,
  MAX_PRODUCER_ID_LENGTH,
} from "../../client/protocol/limits.ts";
import type { Grant } from "../access/grant.ts";
import { HubError } from "../hub_error.ts";
import type { Hold } from "../overload/pool.ts";
import type { Peer, Session } from "../peer.ts";
import type { Outcome } from "../store/ledger.ts";
import { streamNameSchema, validate } from "../validate.ts";
import type { Ingest } from "./ingest.ts";
import { isStoredPayload, toStoredPayload } from "./stored_payload.ts";

const headerSchema = z.discriminatedUnion("type", [
  z.object({ type: z.literal("hello"), version: z.int(), producer: z.string().min(1).max(MAX_PRODUCER_ID_LENGTH) }),
  z.object({ type: z.literal("batch"), seq: z.int().min(1), stream: z.string() }),
], "expected a frame of type hello, batch or ping");

// A producer that is kept waiting is not read, so its pings go unanswered. A pong this often stands in for the answers.
const SIGN_OF_LIFE_MS = 2000;

/** The producers of one hub. */
export interface Producers extends Ingest {
  open: Set<ProducerSession>;
  /** The latest session of each producer that has one open, or batches in flight. */
  latest: Map<string, ProducerSession>;
  greeting: Greeting;
}

export interface ProducerStatus {
  id: string;
  token?: string;
  address: string;
  connected: string;
  /** Of its latest batch. */
  stream?: string;
  acked: number;
  received: number;
  inFlight: number;
}

interface NumberedLines {
  seq: number;
  stream: string;
  lines: Uint8Array;
}

/** One connection to `/api/ingest`. */
export class ProducerSession implements Session {
  #producers: Producers;
  #peer: Peer<IngestHeader>;
  #grant: Grant;
  #connected = new Date();
  #producer: { id: string; key: string } | undefined;
  #ending = new AbortController();
  #stopWatchingGrant: () => void;
  /** Settles when all that this session and its predecessors submitted has been answered. Never rejects. */
  #settled: Promise<void> = Promise.resolve();
  #session: string | undefined;
  #previousSeq = 0;
  #previousShard: number | undefined;
  #storedSeq = 0;
  #ackDue = false;
  #stream: string | undefined;
  #received = 0;
  #bytesInFlight = 0;
  #batchesInFlight = 0;

  constructor(producers: Producers, peer: Peer<IngestHeader>, grant: Grant) {
    this.#producers = producers;
    this.#peer = peer;
    this.#grant = grant;
    producers.open.add(this);
    this.#stopWatchingGrant = grant.onEnd((reason) => this.finish(reason));
  }

  get begun(): boolean {
    return this.#producer !== undefined;
  }

  get status(): ProducerStatus | undefined {
    return this.#producer && {
      id: this.#producer.id,
      token: this.#grant.label,
      address: this.#peer.address,
      connected: this.#connected.toISOString(),
      stream: this.#stream,
      acked: this.#storedSeq,
      received: this.#received,
      inFlight: this.#bytesInFlight,
    };
  }

  receive(rawHeader: unknown, lines: Uint8Array): void | Promise<void> {
    if (this.#ending.signal.aborted) return;
    const header = validate(headerSchema, rawHeader, "bad_frame", "frame header");
    if (header.type === "hello") return this.#hello(header.version, header.producer);
    const stream = validate(streamNameSchema, header.stream, "bad_stream", "stream name");
    return this.#batch({ seq: header.seq, stream, lines });
  }

  async finish(reason: HubError): Promise<void> {
    this.#ending.abort();
    await this.#settled;
    this.#sendAck();
    this.#peer.fail(reason);
  }

  closed(): void {
    this.#ending.abort();
    this.#stopWatchingGrant();
    const { open, latest } = this.#producers;
    open.delete(this);
    const key = this.#producer?.key;
    this.#settled.then(() => key !== undefined && latest.get(key) === this && latest.delete(key));
  }

  async #hello(version: number, id: string): Promise<void> {
    if (this.#producer) throw new HubError("bad_frame", "A connection takes one hello.");
    if (version !== PROTOCOL_VERSION) {
      throw new HubError(
        "unsupported_version",
        `This hub speaks protocol version ${PROTOCOL_VERSION}, not ${version}.`,
      );
    }

    // A producer resumes from `acked`, so no batch of an earlier connection may be stored after it is told.
    const { latest, pipeline } = this.#producers;
    const key = this.#grant.own(id);
    const earlier = latest.get(key);
    this.#producer = { id, key };
    latest.set(key, this);
    if (earlier) {
      earlier.#peer.fail(superseded());
      this.#settled = earlier.#settled;
      await this.#settled;
    }

    // What it stored before the hub had tokens is under its bare id.
    const { lastSeq, formerSeq, session } = await pipeline.welcome(key, id.includes("/") ? undefined : id);
    this.#previousSeq = lastSeq;
    this.#storedSeq = lastSeq || formerSeq;
    this.#session = session;
    const { greeting } = this.#producers;
    this.#peer.send({ type: "welcome", acked: this.#storedSeq, window: HUB_WINDOW_BYTES, ...greeting });
  }

  #batch(batch: NumberedLines): void | Promise<void> {
    if (!this.#producer) throw new HubError("bad_frame", "Send a hello before the first batch.");
    this.#grant.require(batch.stream);
    if (batch.seq <= this.#storedSeq) return this.#scheduleAck();
    // A repeat whose original is still in flight. That one's ack will cover it.
    if (batch.seq <= this.#previousSeq) return;

    // One number stands for all that is stored, so a batch may not overtake those that went to another shard.
    if (this.#batchesInFlight > 0 && this.#producers.pipeline.shardOf(batch.stream) !== this.#previousShard) {
      return this.#afterEarlier(batch);
    }
    return this.#take(batch, this.#peer.keepFrame());
  }

  async #afterEarlier(batch: NumberedLines): Promise<void> {
    const frame = this.#peer.keepFrame();
    await this.#settled;
    if (this.#storedSeq < this.#previousSeq || this.#ending.signal.aborted) return frame?.[Symbol.dispose]();
    await this.#take(batch, frame);
  }

  #take(batch: NumberedLines, frame: Hold | undefined): void | Promise<void> {
    const isReady = !this.#grant.terms.rate && isStoredPayload(batch.lines, this.#producers.lineContext());
    if (!isReady) {
      return this.#prepare(batch, frame).catch((error) => void (this.#ending.signal.aborted || this.#peer.fail(error)));
    }
    using memory = new DisposableStack();
    memory.use(frame);
    this.#submit(batch, batch.lines, memory);
  }

  /** Waits for the token's rate and for room, and turns the lines into records a slice at a time. */
  async #prepare(batch: NumberedLines, frame: Hold | undefined): Promise<void> {
    const { signal } = this.#ending;
    using memory = new DisposableStack();
    memory.use(frame);

    for (let waitMs; (waitMs = this.#grant.pace(batch.lines.length)) > 0;) {
      if (frame) frame.evict = (reason) => this.#peer.fail(reason);
      await sleep(Math.min(waitMs, SIGN_OF_LIFE_MS), undefined, { signal });
      if (waitMs >= SIGN_OF_LIFE_MS) this.#peer.send({ type: "pong" });
    }
    if (frame) frame.evict = undefined;

    const { pool, bytes } = this.#producers.budget.forRecords(batch.lines.length);
    const room = memory.use(await pool.take(bytes, signal));
    const records = memory.use(await toStoredPayload(batch.lines, this.#producers.lineContext()));
    room.resize(records.length);
    signal.throwIfAborted();
    this.#submit(batch, records.bytes, memory);
  }

  /** Takes over what `memory` holds, until the batch is answered. */
  #submit({ seq, stream, lines }: NumberedLines, payload: Uint8Array, memory: DisposableStack): void {
    const { pipeline } = this.#producers;
    const shard = pipeline.shardOf(stream);
    const after = shard === this.#previousShard ? this.#previousSeq : 0;
    // Another shard can't tell that the batch before this one has failed.
    if (after === 0 && this.#storedSeq < this.#previousSeq) throw outOfOrder(seq);

    const once = { producer: this.#producer!.key, seq, after, session: this.#session };
    const submitted = pipeline.submit({ stream, once, payload });
    const held = memory.move();
    this.#previousSeq = seq;
    this.#previousShard = shard;
    this.#stream = stream;
    this.#received += payload.length;

    // A short payload can be a view that keeps its whole frame in memory.
    const weight = Math.max(payload.length, lines.length);
    this.#countInFlight(weight, 1);
    // The pipeline answers in order, so the latest answer stands for all.
    this.#settled = submitted.then((outcome) => this.#answered(seq, outcome))
      .catch((error) => this.#peer.fail(error))
      .finally(() => {
        this.#peer.freeFrame(lines);
        held.dispose();
        this.#countInFlight(-weight, -1);
      });
  }

  #answered(seq: number, outcome: Outcome): void {
    if (outcome === "out_of_order") throw outOfOrder(seq);
    if (outcome === "superseded") throw superseded();
    this.#storedSeq = Math.max(this.#storedSeq, seq);
    this.#scheduleAck();
  }

  /** Batches that were synced together get one ack. */
  #scheduleAck(): void {
    if (!this.#ackDue) queueMicrotask(() => this.#sendAck());
    this.#ackDue = true;
  }

  #sendAck(): void {
    if (this.#ackDue) this.#peer.send({ type: "ack", seq: this.#storedSeq });
    this.#ackDue = false;
  }

  /** A producer that overruns its window is not refused: the hub stops reading, and TCP holds it back. */
  #countInFlight(bytes: number, batches: number): void {
    this.#bytesInFlight += bytes;
    this.#batchesInFlight += batches;
    this.#peer.holdBack(
      this.#bytesInFlight > HUB_WINDOW_BYTES || this.#batchesInFlight >= INGEST_WINDOW_BATCHES ||
        (this.#batchesInFlight > 0 && this.#producers.pipeline.backlogBytes > HUB_BACKLOG_BYTES),
    );
  }
}

function superseded(): HubError {
  return new HubError("superseded", "Another connection has said hello with this producer id.");
}

function outOfOrder(seq: number): HubError {
  return new HubError("out_of_order", `The batch before ${seq} is not stored. Connect again and resend from acked.`);
}
