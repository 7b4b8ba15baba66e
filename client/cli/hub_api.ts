import { z } from "zod";
import { messageOf, UserError } from "../protocol/user_error.ts";
import { routeUrl } from "../sdk/hub_url.ts";

export type Parameters = Record<string, string | number | string[] | undefined>;

/** The hub refused, or could not be heard. `status` is missing in the second case. */
export class HubFailure extends UserError {
  constructor(message: string, readonly status?: number) {
    super(message);
  }

  /** Whether the same request may succeed later. */
  get isPassing(): boolean {
    return this.status === undefined || this.status >= 500;
  }
}

const refusalSchema = z.object({ error: z.object({ message: z.string() }) });

const streamsSchema = z.object({
  streams: z.array(z.object({ name: z.string(), head: z.object({ file: z.string(), offset: z.number() }) })),
});

export type StreamEntry = z.infer<typeof streamsSchema>["streams"][number];

/** The hub's reading routes. Whatever goes wrong on the way is a `HubFailure`, unless `signal` was aborted. */
export class HubApi {
  readonly #base: URL;

  /** With `silenceMs`, a hub that sends nothing for that long counts as gone. */
  constructor(readonly address: string, private readonly signal?: AbortSignal, private readonly silenceMs?: number) {
    this.#base = new URL(".", routeUrl(address, "live").href.replace(/^ws/, "http"));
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
    const text = await textOf((await this.get(route, parameters)).body);
    try {
      return schema.parse(parse(text));
    } catch {
      throw this.foreignAnswer();
    }
  }

  /** `route` is what follows `/api/`. Reading the body throws if it is cut short. */
  async get(
    route: string,
    parameters: Parameters,
    headers: Record<string, string> = {},
  ): Promise<{ status: number; headers: Headers; body: AsyncIterable<Uint8Array> }> {
    const url = new URL(route, this.#base);
    for (const [name, values] of Object.entries(parameters)) {
      for (const value of [values ?? []].flat()) url.searchParams.append(name, String(value));
    }

    const silence = new AbortController();
    const signal = this.signal ? AbortSignal.any([this.signal, silence.signal]) : silence.signal;
    const response = await this.#hear(fetch(url, { headers, signal }), silence, "Cannot reach the hub at");
    const body = this.#chunks(response, silence);
    if (!response.ok) throw this.#refusal(response.status, await textOf(body));
    return { status: response.status, headers: response.headers, body };
  }

  foreignAnswer(): HubFailure {
    return new HubFailure(`The answer from ${this.address} is not a Tailrace hub's. Check --hub.`, 200);
  }

  async *#chunks(response: Response, silence: AbortController): AsyncGenerator<Uint8Array> {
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
    const timer = this.silenceMs && setTimeout(() => silence.abort(new Error("it does not answer")), this.silenceMs);
    try {
      return await next;
    } catch (error) {
      this.signal?.throwIfAborted();
      if (error instanceof Deno.errors.NotCapable) throw error;
      throw new HubFailure(`${failure} ${this.address}: ${rootCause(error)}.`);
    } finally {
      clearTimeout(timer);
    }
  }

  #refusal(status: number, text: string): HubFailure {
    try {
      return new HubFailure(refusalSchema.parse(JSON.parse(text)).error.message, status);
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
  return messageOf(error).split(": ").at(-1)!.replace(/ \(os error \d+\)$|\.$/, "");
}
