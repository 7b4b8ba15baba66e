import { BATCH_BYTES, INGEST_WINDOW_BYTES } from "../../protocol/limits.ts";
import { UserError } from "../../protocol/user_error.ts";
import { isCertificateFailure } from "../../sdk/certificate_error.ts";
import { Producer } from "../../sdk/producer.ts";
import type { HubAccess } from "../hub_flags.ts";

export interface UploadOptions {
  access: HubAccess;
  stream: string;
  /** How long records may wait with none acknowledged. */
  timeoutMs: number;
  warn(message: string): void;
}

const encoder = new TextEncoder();
const scratch = new Uint8Array(2 * BATCH_BYTES);

// Encoding into a buffer that exists, and copying, takes less than half the time of `encode`.
function encode(text: string): Uint8Array {
  const { read, written } = encoder.encodeInto(text, scratch);
  return read === text.length ? scratch.slice(0, written) : encoder.encode(text);
}

/** Gathers records into batches for one stream, and counts those that the hub has stored. */
export class Upload implements Disposable {
  /** Records that the hub has acknowledged. */
  stored = 0;
  /** Rejects when the hub has refused for good or stayed away too long. It never resolves. */
  readonly failure: Promise<never>;

  readonly #options: UploadOptions;
  readonly #producer: Producer;
  readonly #fail: (error: UserError) => void;
  #seq = 0;
  readonly #inFlight: { seq: number; records: number }[] = [];
  #waiting: string[] = [];
  #waitingLength = 0;
  #onAck: (() => void)[] = [];
  #deadline: ReturnType<typeof setTimeout> | undefined;
  /** Why the link is down, until the next acknowledgement. */
  #trouble: string | undefined;

  constructor(options: UploadOptions) {
    const { promise, reject } = Promise.withResolvers<never>();
    this.failure = promise;
    this.#fail = reject;
    this.#options = options;
    this.#producer = new Producer({
      ...options.access,
      id: `send-${crypto.randomUUID()}`,
      onAck: (seq) => this.#acknowledge(seq),
      onDown: (reason) => this.#noteTrouble(reason),
      onFatal: (error) => reject(new UserError(`The hub at ${options.access.url} refused: ${error.message}`)),
    });
  }

  /** Sends at once if nothing is in flight. Otherwise records wait for a full batch or the next acknowledgement. */
  add(records: string[]): void {
    for (const record of records) {
      if (this.#waitingLength + record.length >= BATCH_BYTES) this.#sendWaiting();
      this.#waiting.push(record);
      this.#waitingLength += record.length + 1;
    }
    if (this.#inFlight.length === 0) this.#sendWaiting();
  }

  /** Resolves when more may be added. Waiting for it is what keeps memory flat. */
  async room(): Promise<void> {
    while (this.#producer.unackedBytes >= INGEST_WINDOW_BYTES) await this.#nextAck();
  }

  /** Resolves when everything that was added is stored. */
  async allStored(): Promise<void> {
    this.#sendWaiting();
    while (this.#inFlight.length > 0) await this.#nextAck();
  }

  [Symbol.dispose](): void {
    clearTimeout(this.#deadline);
    this.#producer.close();
  }

  #nextAck(): Promise<void> {
    return new Promise((resolve) => this.#onAck.push(resolve));
  }

  #sendWaiting(): void {
    const records = this.#waiting.length;
    if (records === 0) return;
    this.#waiting.push("");
    const payload = encode(this.#waiting.join("\n"));
    this.#waiting = [];
    this.#waitingLength = 0;

    if (this.#inFlight.length === 0) this.#restartDeadline();
    this.#inFlight.push({ seq: ++this.#seq, records });
    this.#producer.send({ seq: this.#seq, stream: this.#options.stream, payload });
  }

  #acknowledge(seq: number): void {
    while (this.#inFlight.length > 0 && this.#inFlight[0].seq <= seq) this.stored += this.#inFlight.shift()!.records;
    this.#trouble = undefined;
    clearTimeout(this.#deadline);
    if (this.#inFlight.length > 0) this.#restartDeadline();
    else this.#sendWaiting();
    for (const resolve of this.#onAck.splice(0)) resolve();
  }

  #noteTrouble(reason: string): void {
    const { access, warn } = this.#options;
    const trouble = reason.replace(/\.$/, "");
    const message = `Cannot send to the hub at ${access.url}: ${trouble}.`;
    // Waiting would not mend a certificate that was never right.
    if (this.stored === 0 && isCertificateFailure(reason)) return this.#fail(new UserError(message));
    if (this.#trouble === undefined) warn(`${message} Trying again.`);
    this.#trouble = trouble;
  }

  #restartDeadline(): void {
    const { access, timeoutMs } = this.#options;
    this.#deadline = setTimeout(() => {
      const what = `The hub at ${access.url} stored nothing for ${timeoutMs / 1000} s: ${
        this.#trouble ?? "it does not answer"
      }.`;
      this.#fail(new UserError(`${what} Check that it runs there, or pass --hub or a longer --timeout.`));
    }, timeoutMs);
  }
}
