import { z } from "zod";
import type { LineContext } from "../../client/parse/stored_line.ts";
import { type IngestHeader, PROTOCOL_VERSION } from "../../client/protocol/frames.ts";
import {
  HUB_BACKLOG_BYTES,
  INGEST_WINDOW_BATCHES,
  INGEST_WINDOW_BYTES,
  KIB,
  MAX_PRODUCER_ID_LENGTH,
} from "../../client/protocol/limits.ts";
import { HubError, shuttingDown } from "../hub_error.ts";
import type { Peer, Session } from "../peer.ts";
import type { Outcome } from "../store/ledger.ts";
import type { Pipeline } from "../store/pipeline.ts";
import { streamNameSchema, validate } from "../validate.ts";
import { toStoredPayload } from "./stored_payload.ts";

const headerSchema = z.discriminatedUnion("type", [
  z.object({ type: z.literal("hello"), version: z.int(), producer: z.string().min(1).max(MAX_PRODUCER_ID_LENGTH) }),
  z.object({ type: z.literal("batch"), seq: z.int().min(1), stream: z.string() }),
], "expected a frame of type hello, batch or ping");

// Larger than one read from a socket, so the frame was joined into a buffer that nothing else shares.
const OWN_BUFFER_BYTES = 128 * KIB;

/** What the producers of one hub share. */
export interface Ingest {
  pipeline: Pipeline;
  /** The latest session of each producer that has one open, or batches in flight. */
  sessions: Map<string, ProducerSession>;
  lineContext(): LineContext;
}

/** One connection to `/api/ingest`. */
export class ProducerSession implements Session {
  #ingest: Ingest;
  #peer: Peer<IngestHeader>;
  #producer: string | undefined;
  #accepting = true;
  /** Settles when all that this session and its predecessors submitted has been answered. Never rejects. */
  #settled: Promise<void> = Promise.resolve();
  #submittedSeq = 0;
  #storedSeq = 0;
  #ackDue = false;
  #bytesInFlight = 0;
  #batchesInFlight = 0;

  constructor(ingest: Ingest, peer: Peer<IngestHeader>) {
    this.#ingest = ingest;
    this.#peer = peer;
  }

  receive(rawHeader: unknown, payload: Uint8Array): void | Promise<void> {
    if (!this.#accepting) return;
    const header = validate(headerSchema, rawHeader, "bad_frame", "frame header");
    if (header.type === "hello") return this.#hello(header.version, header.producer);
    this.#batch(header.seq, validate(streamNameSchema, header.stream, "bad_stream", "stream name"), payload);
  }

  async finish(): Promise<void> {
    this.#accepting = false;
    await this.#settled;
    this.#sendAck();
    this.#peer.fail(shuttingDown());
  }

  closed(): void {
    this.#accepting = false;
    const { sessions } = this.#ingest;
    const producer = this.#producer;
    this.#settled.then(() => {
      if (producer !== undefined && sessions.get(producer) === this) sessions.delete(producer);
    });
  }

  async #hello(version: number, producer: string): Promise<void> {
    if (this.#producer !== undefined) throw new HubError("bad_frame", "A connection takes one hello.");
    if (version !== PROTOCOL_VERSION) {
      throw new HubError(
        "unsupported_version",
        `This hub speaks protocol version ${PROTOCOL_VERSION}, not ${version}.`,
      );
    }

    // A producer resumes from `acked`, so no batch of an earlier connection may be stored after it is told.
    const { sessions, pipeline } = this.#ingest;
    const earlier = sessions.get(producer);
    this.#producer = producer;
    sessions.set(producer, this);
    if (earlier) {
      earlier.#peer.fail(new HubError("superseded", "Another connection has said hello with this producer id."));
      this.#settled = earlier.#settled;
      await this.#settled;
    }

    this.#submittedSeq = this.#storedSeq = pipeline.lastSeq(producer);
    this.#peer.send({ type: "welcome", acked: this.#storedSeq, window: INGEST_WINDOW_BYTES });
  }

  #batch(seq: number, stream: string, lines: Uint8Array): void {
    if (this.#producer === undefined) throw new HubError("bad_frame", "Send a hello before the first batch.");
    if (seq <= this.#submittedSeq) {
      // A repeat. If its original is still in flight, that one's ack will cover it.
      if (seq <= this.#storedSeq) this.#scheduleAck();
      return;
    }

    const payload = toStoredPayload(lines, this.#ingest.lineContext());
    const once = { producer: this.#producer, seq, after: this.#submittedSeq };
    const submitted = this.#ingest.pipeline.submit({ stream, once, payload });
    this.#submittedSeq = seq;

    // A short payload can be a view that keeps its whole frame in memory.
    const weight = Math.max(payload.length, lines.length);
    this.#countInFlight(weight, 1);
    // The pipeline answers in order, so the latest answer stands for all.
    this.#settled = submitted.then((outcome) => this.#answered(seq, outcome))
      .catch((error) => this.#peer.fail(error))
      .finally(() => {
        this.#countInFlight(-weight, -1);
        freeFrame(lines);
      });
  }

  #answered(seq: number, outcome: Outcome): void {
    if (outcome === "out_of_order") {
      throw new HubError("out_of_order", `The batch before ${seq} is not stored. Connect again and resend from acked.`);
    }
    this.#storedSeq = seq;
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
      this.#bytesInFlight > INGEST_WINDOW_BYTES || this.#batchesInFlight >= INGEST_WINDOW_BATCHES ||
        (this.#batchesInFlight > 0 && this.#ingest.pipeline.backlogBytes > HUB_BACKLOG_BYTES),
    );
  }
}

/** A frame lives long enough to reach the old generation, where some 60 MB of them would wait for a collection. */
function freeFrame({ buffer, byteOffset, length }: Uint8Array): void {
  const endsItsBuffer = byteOffset + length === buffer.byteLength;
  if (length >= OWN_BUFFER_BYTES && byteOffset < KIB && endsItsBuffer) (buffer as ArrayBuffer).transfer(0);
}
