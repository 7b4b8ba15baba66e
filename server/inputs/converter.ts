import { CONVERSION_GROWTH, type Limits, MIB, WAITING_CONVERSIONS } from "../../client/protocol/limits.ts";
import { formatSize } from "../../client/protocol/quantities.ts";
import type { Body } from "../http/request_body.ts";
import { clientLeft, HubError } from "../hub_error.ts";
import type { Intake } from "../ingest/intake.ts";
import { giveWay } from "../overload/give_way.ts";
import { joined, type Payloads, StreamLines } from "./records/stream_lines.ts";

/** A request's records, with `undefined` wherever work was done that gave none, so that it can be paused there. */
export type Steps = Iterable<{ stream: string; line: string } | undefined>;

export interface Conversion {
  /** What reading the request takes beside its body. */
  workingBytes: number;
  /** Starts a reading, which gives the same records each time and holds the working bytes from the first time on. */
  open(): () => Steps;
}

type Parts = AsyncIterable<Payloads>;

/** The work between two turns of the event loop. */
const TURN_MS = 4;
const PART_SIZE = MIB / 4;

/**
 * Turns requests into records and stores them, within the hub's budget. Ordinary requests are converted side by side.
 * One that outgrows the free room waits to go alone and is read twice: to measure it, and into buffers of just that size.
 */
export class Converter {
  #limits: Limits;
  #waiting = 0;

  constructor(limits: Limits) {
    this.#limits = limits;
  }

  /** `left` aborts when the sender has gone. It will send the request again, so this one is given up. */
  async store(conversion: Conversion, body: Body, intake: Intake, left: AbortSignal): Promise<void> {
    const payloads = await readOnce(this.#parts(conversion.open()(), left), body, conversion.workingBytes);
    if (payloads) return await storeIn(intake, payloads, body);

    await this.#waitToGoAlone(body);
    const steps = conversion.open();
    const large = await readInto(await sizesOf(this.#parts(steps(), left)), this.#parts(steps(), left));
    try {
      await storeIn(intake, large, body);
    } finally {
      // Freed now, since the next may come before a collection does.
      for (const { buffer } of large.values()) (buffer as ArrayBuffer).transfer(0);
    }
  }

  async #waitToGoAlone(body: Body): Promise<void> {
    if (this.#waiting >= WAITING_CONVERSIONS) {
      const message =
        `${WAITING_CONVERSIONS} large requests are waiting for room in the hub's memory (--max-in-flight).`;
      throw new HubError("busy", `${message} Try again.`);
    }
    this.#waiting++;
    await body.goAlone().finally(() => this.#waiting--);
  }

  /** The records, a few at a time. Throws as soon as they pass a limit. */
  async *#parts(steps: Steps, left: AbortSignal): Parts {
    const { maxRequestSize, maxStreams } = this.#limits;
    const streams = new Set<string>();
    let size = 0;
    for await (const part of inTurns(steps)) {
      if (left.aborted) throw clientLeft();
      for (const [stream, { length }] of part) {
        streams.add(stream);
        size += length;
      }
      if (size > CONVERSION_GROWTH * maxRequestSize) throw grownTooLarge(CONVERSION_GROWTH * maxRequestSize);
      if (streams.size > maxStreams) {
        throw new HubError("too_many_streams", `The request names over ${maxStreams} streams. Raise --max-streams.`);
      }
      if (part.size > 0) yield part;
    }
  }
}

function storeIn(intake: Intake, payloads: Payloads, body: Body): Promise<void> {
  body.became(sizeOf(payloads));
  return intake.store(payloads);
}

/** Undefined if there is no room. */
async function readOnce(parts: Parts, body: Body, workingBytes: number): Promise<Payloads | undefined> {
  if (!body.stretch(workingBytes)) return undefined;
  const all: Payloads[] = [];
  let size = 0;
  for await (const part of parts) {
    size += sizeOf(part);
    // Joining them makes a copy.
    if (!body.stretch(workingBytes + 2 * size)) return undefined;
    all.push(part);
  }
  return joined(all);
}

async function sizesOf(parts: Parts): Promise<Map<string, number>> {
  const sizes = new Map<string, number>();
  for await (const part of parts) {
    for (const [stream, { length }] of part) sizes.set(stream, (sizes.get(stream) ?? 0) + length);
  }
  return sizes;
}

async function readInto(sizes: Map<string, number>, parts: Parts): Promise<Payloads> {
  const payloads: Payloads = new Map(Array.from(sizes, ([stream, size]) => [stream, new Uint8Array(size)]));
  const unfilled = new Map(payloads);
  for await (const part of parts) {
    for (const [stream, piece] of part) {
      const rest = unfilled.get(stream)!;
      rest.set(piece);
      unfilled.set(stream, rest.subarray(piece.length));
    }
  }
  return payloads;
}

function sizeOf(payloads: Payloads): number {
  return payloads.values().reduce((sum, { length }) => sum + length, 0);
}

async function* inTurns(steps: Steps): Parts {
  const lines = new StreamLines();
  let turnEnd = performance.now() + TURN_MS;
  for (const step of steps) {
    if (step) lines.add(step.stream, step.line);
    if (lines.size >= PART_SIZE) yield lines.take();
    if (performance.now() < turnEnd) continue;
    yield lines.take();
    await giveWay();
    turnEnd = performance.now() + TURN_MS;
  }
  yield lines.take();
}

function grownTooLarge(limit: number): HubError {
  const message = `The request comes to over ${formatSize(limit)} as records.`;
  return new HubError("request_too_large", `${message} Send it in parts or raise --max-request-size.`);
}
