// Hubs ask each other over NATS, so they need no address of each other's, and NATS decides who may ask.
import { Buffer } from "node:buffer";
import { deserialize, serialize } from "node:v8";
import type { Msg } from "@nats-io/transport-node";
import { asHubError, HubError, type HubErrorCode, type Report } from "../hub_error.ts";
import type { Link, Nats } from "./nats.ts";

const VERSION = "v1";
const FIND_MS = 1000;
const MOST_SERVED = 4096;
const MOST_UNFINISHED = 256;
const NO_RESPONDERS = 503;

// Each message begins with its part's number and the count of parts.
const HEAD_BYTES = 8;

type Answer = { result: unknown } | {
  error: { code: HubErrorCode; message: string; details: Record<string, unknown> };
};

/** The other hub is gone, or did not answer in time. It may have done what it was asked. */
export class NoAnswer extends Error {}

export interface Callee {
  /** Whether to offer this hub to one that looks for a shard. */
  offers(shard: number): boolean;
  answer(request: unknown): Promise<unknown>;
}

/** Requests and answers of any size between the hubs of one cluster. */
export class Calls {
  #nats: Nats;
  #prefix: string;
  #report: Report;
  #id = crypto.randomUUID();
  #count = 0;
  #served = 0;
  #callee: Callee | undefined;
  #pending = new Map<string, (answer: Answer | undefined) => void>();
  #unfinished = new Map<string, Uint8Array[]>();

  constructor(nats: Nats, clusterName: string, clusterId: string, report: Report) {
    this.#nats = nats;
    this.#prefix = `${clusterName}.calls.${VERSION}.${clusterId}`;
    this.#report = report;
    nats.opened.then((link) => link && this.#listen(link));
  }

  serve(callee: Callee): void {
    this.#callee = callee;
  }

  /** The quickest to answer of the hubs that are up to date with a shard. */
  async find(shard: number): Promise<string> {
    try {
      const options = { timeout: FIND_MS };
      return (await this.#nats.link.connection.request(`${this.#prefix}.find`, String(shard), options)).string();
    } catch {
      throw new NoAnswer();
    }
  }

  /** Calls to one hub begin there in the order in which they are made. Throws what the other hub threw. */
  async call(hub: string, request: unknown, timeoutMs: number, signal?: AbortSignal): Promise<unknown> {
    const reply = `${this.#prefix}.answer.${this.#id}.${++this.#count}`;
    const { promise, resolve } = Promise.withResolvers<Answer | undefined>();
    const giveUp = () => resolve(undefined);
    const timer = setTimeout(giveUp, timeoutMs);
    signal?.addEventListener("abort", giveUp);
    this.#pending.set(reply, resolve);
    if (signal?.aborted || !this.#send(`${this.#prefix}.ask.${hub}`, request, reply)) giveUp();

    const answer = await promise;
    clearTimeout(timer);
    signal?.removeEventListener("abort", giveUp);
    this.#pending.delete(reply);
    this.#unfinished.delete(reply);
    if (!answer) throw new NoAnswer();
    if ("error" in answer) throw new HubError(answer.error.code, answer.error.message, answer.error.details);
    return answer.result;
  }

  #listen({ connection }: Link): void {
    const on = (subject: string, take: (message: Msg) => unknown) =>
      connection.subscribe(`${this.#prefix}.${subject}`, {
        callback: (error, message) => {
          if (!error) Promise.try(take, message).catch((error) => asHubError(error, this.#report));
        },
      });
    on("find", (message) => this.#callee?.offers(Number(message.string())) && message.respond(this.#id));
    on(`ask.${this.#id}`, (message) => this.#asked(message));
    on(`answer.${this.#id}.*`, ({ subject, headers, data }) => {
      const settle = this.#pending.get(subject);
      if (headers?.code === NO_RESPONDERS) return settle?.(undefined);
      const whole = settle && this.#join(subject, data);
      if (whole) settle(deserialize(whole));
    });
  }

  async #asked({ reply, data }: Msg): Promise<void> {
    const whole = reply && this.#join(reply, data);
    if (!whole) return;
    this.#served++;
    try {
      if (this.#served > MOST_SERVED) throw new HubError("busy", "The hub that holds that shard is busy. Try again.");
      this.#send(reply, { result: await this.#callee!.answer(deserialize(whole)) });
    } catch (thrown) {
      const { code, message, details } = asHubError(thrown, this.#report);
      this.#send(reply, { error: { code, message, details } });
    } finally {
      this.#served--;
    }
  }

  /** Whether there was a connection to send it on. */
  #send(subject: string, value: unknown, reply?: string): boolean {
    if (this.#nats.trouble) return false;
    const { connection, partBytes } = this.#nats.link;
    const bytes = serialize(value);
    const parts = Math.ceil(bytes.length / partBytes);
    for (let part = 0; part < parts; part++) {
      const head = Buffer.alloc(HEAD_BYTES);
      head.writeUInt32LE(part, 0);
      head.writeUInt32LE(parts, 4);
      const message = Buffer.concat([head, bytes.subarray(part * partBytes, (part + 1) * partBytes)]);
      connection.publish(subject, message, { reply });
    }
    return true;
  }

  /** All of the bytes, at the last part. One with a part missing is dropped, and its caller gives up in time. */
  #join(key: string, data: Uint8Array): Uint8Array | undefined {
    const head = new DataView(data.buffer, data.byteOffset, HEAD_BYTES);
    const parts = this.#unfinished.get(key) ?? [];
    this.#unfinished.delete(key);
    if (head.getUint32(0, true) !== parts.length) return undefined;
    if (parts.push(data.subarray(HEAD_BYTES)) === head.getUint32(4, true)) return Buffer.concat(parts);

    if (this.#unfinished.size >= MOST_UNFINISHED) this.#unfinished.delete(this.#unfinished.keys().next().value!);
    this.#unfinished.set(key, parts);
  }
}
