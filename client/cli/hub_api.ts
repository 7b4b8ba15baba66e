import { setTimeout as sleep } from "node:timers/promises";
import { z } from "zod";
import { messageOf, UserError } from "../protocol/user_error.ts";
import { withCertificateAdvice } from "../sdk/certificate_error.ts";
import { type HubOptions, type Hubs, hubsOf, routeUrl } from "../sdk/hubs.ts";
import { refusalText, withoutToken } from "../sdk/refusal.ts";
import { type HubResponse, requestHub } from "./hub_request.ts";

export type Parameters = Record<string, string | number | string[] | undefined>;

/** The hub refused, or could not be heard. `status` is missing in the second case. */
export class HubFailure extends UserError {
  constructor(message: string, readonly status?: number, readonly retryAfterMs?: number) {
    super(message);
  }

  /** Whether the same request may succeed later. */
  get isPassing(): boolean {
    return this.status === undefined || this.status === 429 || this.status >= 500;
  }
}

const refusalSchema = z.object({ error: z.object({ code: z.string().optional(), message: z.string() }) });

const streamsSchema = z.object({
  streams: z.array(z.object({ name: z.string(), head: z.object({ file: z.string(), offset: z.number() }) })),
});

export type StreamEntry = z.infer<typeof streamsSchema>["streams"][number];

interface Answer {
  status: number;
  headers: Headers;
  body: AsyncIterable<Uint8Array>;
}

// A search may rightly take long, so a silent hub of a cluster is asked for a sign of life before it is left.
const PROBE_AFTER_MS = 2000;
const PROBE_WAIT_MS = 4000;

// For a hub that is busy, or over the token's rate.
const LONGEST_WAIT_MS = 30_000;

/** The hub's reading routes. Whatever goes wrong on the way is a `HubFailure`, unless `signal` was aborted. */
export class HubApi {
  readonly #hubs: Hubs;

  /** With `silenceMs`, a hub that sends nothing for that long counts as gone. */
  constructor(options: HubOptions, private readonly signal?: AbortSignal, private readonly silenceMs?: number) {
    this.#hubs = hubsOf(options);
  }

  /** Of the hub in use. */
  get address(): string {
    return this.#hubs.addresses[this.#hubs.current];
  }

  /** How many hubs there are to ask. */
  get count(): number {
    return this.#hubs.addresses.length;
  }

  async streams(): Promise<StreamEntry[]> {
    return (await this.json("streams", {}, streamsSchema)).streams;
  }

  /** `parse` stands in for `JSON.parse`. */
  async json<T>(
    route: string,
    parameters: Parameters,
    schema: z.ZodType<T>,
    parse: (text: string) => unknown = JSON.parse,
  ): Promise<T> {
    const text = await this.#fromAnyHub(async () => textOf((await this.#ask(route, parameters)).body));
    try {
      return schema.parse(parse(text));
    } catch {
      throw this.foreignAnswer();
    }
  }

  /** `route` is what follows `/api/`. Reading the body throws if it is cut short, and the next hub is asked next. */
  get(route: string, parameters: Parameters, headers?: Record<string, string>): Promise<Answer> {
    return this.#fromAnyHub(() => this.#ask(route, parameters, headers));
  }

  foreignAnswer(): HubFailure {
    return new HubFailure(`The answer from ${this.address} is not a Tailrace hub's. Check --hub.`, 200);
  }

  /** Asks each hub in turn, and all again for as long as one says when to come back. */
  async #fromAnyHub<T>(ask: () => Promise<T>): Promise<T> {
    for (let waitedMs = 0;;) {
      const failures: HubFailure[] = [];
      while (failures.length < this.count) {
        try {
          return await ask();
        } catch (error) {
          if (!(error instanceof HubFailure && error.isPassing)) throw error;
          failures.push(error);
        }
      }

      const waitMs = Math.min(...failures.map((failure) => failure.retryAfterMs ?? Infinity));
      waitedMs += waitMs;
      if (waitedMs > (this.silenceMs ?? LONGEST_WAIT_MS)) {
        throw new HubFailure([...new Set(failures.map(({ message }) => message))].join(" "), failures[0].status);
      }
      await sleep(waitMs, undefined, { signal: this.signal });
    }
  }

  async #ask(route: string, parameters: Parameters, headers?: Record<string, string>): Promise<Answer> {
    const url = this.#url(route);
    for (const [name, values] of Object.entries(parameters)) {
      for (const value of [values ?? []].flat()) url.searchParams.append(name, String(value));
    }

    const silence = new AbortController();
    const signal = this.signal ? AbortSignal.any([this.signal, silence.signal]) : silence.signal;
    const request = requestHub(url, { ...this.#hubs, headers, signal });
    const response = await this.#hear(request, silence, "Cannot reach the hub at");
    const body = this.#chunks(response, silence);
    if (response.status >= 300) throw this.#leaveIfPassing(this.#refusal(response, await textOf(body)));
    return { status: response.status, headers: response.headers, body };
  }

  #url(route: string): URL {
    return new URL(route, routeUrl(this.address, "live").href.replace(/^ws/, "http"));
  }

  async *#chunks(response: HubResponse, silence: AbortController): AsyncGenerator<Uint8Array> {
    if (!response.body) return;
    const reader = response.body.getReader();
    try {
      while (true) {
        const { done, value } = await this.#hear(reader.read(), silence, "Lost the connection to the hub at");
        if (done) return;
        yield value;
      }
    } finally {
      await reader.cancel().catch(() => {});
    }
  }

  async #hear<T>(next: Promise<T>, silence: AbortController, failure: string): Promise<T> {
    const giveUp = () => silence.abort(new Error("it does not answer"));
    const timer = this.silenceMs && setTimeout(giveUp, this.silenceMs);
    const stopProbing = this.count > 1 ? this.#probe(giveUp) : undefined;
    try {
      return await next;
    } catch (error) {
      this.signal?.throwIfAborted();
      if (error instanceof Deno.errors.NotCapable) throw error;
      throw this.#leaveIfPassing(new HubFailure(`${failure} ${this.address}: ${rootCause(error)}.`));
    } finally {
      clearTimeout(timer);
      stopProbing?.();
    }
  }

  /** Calls `onSilent` if the hub stops answering even `/healthz`. Returns the function that ends the probing. */
  #probe(onSilent: () => void): () => void {
    const stop = new AbortController();
    const ask = async () => {
      timer = setTimeout(onSilent, PROBE_WAIT_MS);
      const response = await requestHub(this.#url("../healthz"), { ca: this.#hubs.ca, signal: stop.signal });
      await response.body?.cancel();
      clearTimeout(timer);
      if (!stop.signal.aborted) timer = askLater();
    };
    // A probe that fails is no answer, and leaves its time to run out.
    const askLater = () => setTimeout(() => ask().catch(() => {}), PROBE_AFTER_MS);

    let timer = askLater();
    return () => {
      clearTimeout(timer);
      stop.abort();
    };
  }

  #leaveIfPassing(failure: HubFailure): HubFailure {
    if (failure.isPassing) this.#hubs.current = (this.#hubs.current + 1) % this.count;
    return failure;
  }

  #refusal({ status, headers }: HubResponse, text: string): HubFailure {
    try {
      const { error } = refusalSchema.parse(JSON.parse(text));
      const seconds = Number(headers.get("retry-after"));
      const retryAfterMs = seconds > 0 ? seconds * 1000 : undefined;
      return new HubFailure(withoutToken(refusalText(error), this.#hubs.token), status, retryAfterMs);
    } catch {
      return new HubFailure(`${this.address} answered with status ${status}. Check that --hub names a hub.`, status);
    }
  }
}

async function textOf(body: AsyncIterable<Uint8Array>): Promise<string> {
  const decoder = new TextDecoder();
  let text = "";
  for await (const chunk of body) text += decoder.decode(chunk, { stream: true });
  return text + decoder.decode();
}

/** fetch chains every layer's message, and only the last says what happened. */
function rootCause(error: unknown): string {
  if (error instanceof Error && error.cause) return rootCause(error.cause);
  if (error instanceof AggregateError) return rootCause(error.errors[0]);

  const message = messageOf(error).replace(/^error sending request.*?\): /, "");
  const cause = message.replace(/^client error \(Connect\): /, "");
  const advised = withCertificateAdvice(cause);
  return advised !== cause ? advised : message.split(": ").at(-1)!.replace(/ \(os error \d+\)$|\.$/, "");
}
