import { setTimeout as sleep } from "node:timers/promises";
import type { Greeting } from "../../client/protocol/frames.ts";
import type { HubOptions } from "../../client/sdk/hubs.ts";
import { type Batch, Producer } from "../../client/sdk/producer.ts";
import { Bell } from "./bell.ts";

/** A refused token or certificate can be mended at the other end, so even a final refusal is tried again. */
const REFUSED_RETRY_MS = 3000;

export interface UplinkOptions {
  hub: HubOptions;
  producer: string;
  signal: AbortSignal;
  onDown(reason: string): void;
  /** Batches are being stored, or the link is up and none waits. */
  onWorking(): void;
}

/** One producer's link to the other hub. It outlasts refusals. Its waits reject when `signal` aborts. */
export class Uplink {
  readonly #options: UplinkOptions;
  readonly #changed = new Bell();
  #link: Producer | undefined;
  /** Of the present connection. */
  #greeting: Greeting | undefined;
  #acked = 0;
  #refusal = "";
  #notBefore = 0;

  constructor(options: UplinkOptions) {
    this.#options = options;
  }

  /** The last `seq` that the other hub has stored. It is final after `ready`, if no `send` is under way. */
  get acked(): number {
    return this.#acked;
  }

  /** Resolves when the other hub has said welcome on a connection that is still up. */
  async ready(): Promise<Greeting> {
    const { signal } = this.#options;
    while (!this.#greeting) {
      if (!this.#link) {
        await sleep(Math.max(0, this.#notBefore - performance.now()), undefined, { signal });
        this.#link = this.#connect();
      }
      await this.#changed.wait(signal);
    }
    return this.#greeting;
  }

  /** Resolves when all are stored, however many connections that takes, or with the reason for a final refusal. */
  async send(batches: readonly Batch[]): Promise<string | undefined> {
    const last = batches.at(-1)!.seq;
    for (const batch of batches) this.#link?.send(batch);
    while (this.#link && this.#acked < last) await this.#changed.wait(this.#options.signal);
    return this.#acked < last ? this.#refusal : undefined;
  }

  close(): void {
    this.#link?.close();
    this.#link = this.#greeting = undefined;
  }

  #connect(): Producer {
    const { hub, producer, onDown, onWorking } = this.#options;
    return new Producer({
      ...hub,
      id: producer,
      onWelcome: (acked, greeting) => {
        this.#greeting = greeting;
        this.#acked = acked;
        if (this.#link?.unackedBytes === 0) onWorking();
        this.#changed.ring();
      },
      onAck: (seq) => {
        this.#acked = seq;
        onWorking();
        this.#changed.ring();
      },
      onDown: (reason) => {
        this.#greeting = undefined;
        onDown(withOwnFlags(reason));
      },
      onFatal: ({ message }) => {
        // It may be about one batch. If it is about the link, the next connection shows that.
        const isAboutLink = !this.#greeting || this.#link?.unackedBytes === 0;
        this.close();
        this.#refusal = withOwnFlags(message);
        if (isAboutLink) {
          this.#notBefore = performance.now() + REFUSED_RETRY_MS;
          onDown(this.#refusal);
        }
        this.#changed.ring();
      },
    });
  }
}

/** The advice in a reason is meant for the other commands and the SDK. */
function withOwnFlags(reason: string): string {
  return reason.replace(/--(token|ca)\b(?:, or the SDK's \w+ option|, or in the header ".*")?/g, "--forward-$1");
}
