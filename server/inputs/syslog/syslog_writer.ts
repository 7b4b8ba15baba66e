import { setImmediate, setTimeout } from "node:timers/promises";
import { recordLine } from "../../../client/parse/record_line.ts";
import { KIB } from "../../../client/protocol/limits.ts";
import { asHubError, type HubError, type Report, reportOnce } from "../../hub_error.ts";
import type { Intake } from "../../ingest/intake.ts";
import { countLines } from "../../ingest/stored_payload.ts";
import { freeIfOwn } from "../../overload/own_buffer.ts";
import { HUB_STREAM } from "../../store/inlet.ts";
import { joined, type Payloads, StreamLines } from "../records/stream_lines.ts";
import { SYSLOG_STREAM } from "./sources.ts";
import { SyslogRecords } from "./syslog_records.ts";

const RETRY_MS = 100;
const GATHERED_TEXT = 32 * KIB;

/**
 * Stores syslog's records in order, and tries again for as long as the hub refuses them, since no sender will. One
 * write is in flight while the next gathers. Those who add to it keep `backlog` within their bounds.
 */
export class SyslogWriter {
  #intake: Intake;
  #report: Report;
  #reportOnce: Report;
  #lines = new StreamLines();
  #records: SyslogRecords;
  #gathered: Payloads[] = [];
  #gatheredBytes = 0;
  #dropped = 0;
  #writing: Promise<void> | undefined;
  #taken = Promise.withResolvers<void>();
  #isLastTry = false;

  constructor(intake: Intake, report: Report) {
    this.#intake = intake;
    this.#report = report;
    this.#reportOnce = reportOnce(report);
    this.#records = new SyslogRecords(intake.lineContext(), this.#lines);
  }

  /** The bytes that wait behind the write in flight. */
  get backlog(): number {
    return this.#gatheredBytes + this.#lines.size;
  }

  /** Settles when the backlog is next taken for a write. */
  get taken(): Promise<void> {
    return this.#taken.promise;
  }

  /** As `SyslogRecords.add`, and only within `batch`. */
  add(frame: string, cut: number, address: string, read?: Uint8Array, start?: number): void {
    this.#records.add(frame, cut, address, read, start);
  }

  /** Takes the frames of one read, which `addAll` adds. */
  batch(addAll: () => void): void {
    this.#records.now = this.#intake.lineContext().now;
    addAll();
    // As text the lines take several times their size.
    if (this.#lines.size >= GATHERED_TEXT) this.#encode();
    if (this.backlog > 0) this.#writing ??= this.#writeAll();
  }

  /** Counts a message that found the backlog full. */
  drop(): void {
    this.#dropped++;
  }

  /** From now on what the hub refuses is given up, and reported. */
  stopRetrying(): void {
    this.#isLastTry = true;
  }

  async finish(): Promise<void> {
    await this.#writing;
  }

  #encode(): void {
    this.#gatheredBytes += this.#lines.size;
    this.#gathered.push(this.#lines.take());
  }

  async #writeAll(): Promise<void> {
    // What else has arrived by now goes in the same write.
    await setImmediate();
    while (this.backlog > 0) {
      if (this.#dropped > 0) this.#addGap(SYSLOG_STREAM, this.#dropped, "the hub could not store them in time");
      this.#dropped = 0;
      this.#encode();
      const parts = this.#gathered.splice(0);
      const payloads = joined(parts);
      this.#gatheredBytes = 0;
      this.#taken.resolve();
      this.#taken = Promise.withResolvers();
      await this.#write(payloads);
      for (const spent of [payloads, ...parts]) spent.forEach(freeIfOwn);
    }
    this.#writing = undefined;
  }

  async #write(payloads: Payloads): Promise<void> {
    const refusal = await this.#store(payloads);
    if (refusal?.code === "too_many_streams") await this.#writeApart(payloads);
    else if (refusal) this.#reportLoss(payloads, refusal);
  }

  /** At the limit on streams: those that exist get their records, and the syslog stream gets the others. */
  async #writeApart(payloads: Payloads): Promise<void> {
    const homeless = await Promise.all(Array.from(payloads, async ([stream, payload]) => {
      return await this.#store(new Map([[stream, payload]])) ? [new Map([[SYSLOG_STREAM, payload]])] : [];
    }));
    const rest = joined(homeless.flat());
    const refusal = rest.size > 0 ? await this.#store(rest) : undefined;
    const advice = "The hub has no room for more streams. Raise --max-streams.";
    if (refusal?.code === "too_many_streams") {
      this.#reportOnce(`Syslog messages are being dropped. ${advice}`);
      this.#addGap(HUB_STREAM, countLines(rest.get(SYSLOG_STREAM)!), "there is no room for their stream");
    } else if (refusal) this.#reportLoss(rest, refusal);
    else this.#reportOnce(`Syslog messages of new applications go to the stream "${SYSLOG_STREAM}". ${advice}`);
  }

  /** Returns the refusal, if it is final. */
  async #store(payloads: Payloads): Promise<HubError | undefined> {
    while (true) {
      try {
        return void await this.#intake.store(payloads);
      } catch (thrown) {
        const error = asHubError(thrown, this.#reportOnce);
        if (!error.retry || this.#isLastTry) return error;
        await setTimeout(RETRY_MS);
      }
    }
  }

  #addGap(stream: string, dropped: number, cause: string): void {
    const time = new Date(this.#intake.lineContext().now).toISOString();
    const msg = `${dropped} syslog ${dropped === 1 ? "message was" : "messages were"} dropped: ${cause}`;
    this.#lines.add(stream, recordLine(time, "warn", msg, `,"_kind":"gap","dropped":${dropped}`));
  }

  #reportLoss(payloads: Payloads, { message }: HubError): void {
    const count = payloads.values().reduce((sum, payload) => sum + countLines(payload), 0);
    this.#report(`Syslog records that were read and could not be stored: ${count}. ${message}`);
  }
}
