import { formatSize } from "../../client/protocol/quantities.ts";
import { matchesStream } from "../../client/protocol/stream_name.ts";
import { HubError } from "../hub_error.ts";
import { RateLimit } from "./rate_limit.ts";
import type { Scope, TokenTerms } from "./token.ts";

/** What one token may do on a running hub. On a hub without tokens, everyone shares one that has no `id`. */
export class Grant {
  #terms: TokenTerms;
  #bytes: RateLimit | undefined;
  #requests: RateLimit | undefined;
  #ended: HubError | undefined;
  #listeners = new Set<(reason: HubError) => void>();

  constructor(terms: TokenTerms = { scope: "admin" }, readonly id?: string) {
    this.#terms = terms;
    if (terms.rate) this.#bytes = new RateLimit(terms.rate);
    if (terms.requests) this.#requests = new RateLimit(terms.requests);
  }

  get terms(): Readonly<TokenTerms> {
    return this.#terms;
  }

  /** How the hub's own stream and its status name it. */
  get label(): string | undefined {
    return this.#terms.name ? `${this.id} (${this.#terms.name})` : this.id;
  }

  has(scope: Scope): boolean {
    return this.#terms.scope === scope || this.#terms.scope === "admin";
  }

  reaches(stream: string): boolean {
    return this.#terms.streams?.some((pattern) => matchesStream(pattern, stream)) ?? true;
  }

  /** The answer is the same whether or not the stream exists. A pattern passes, and matches only what is reached. */
  require(stream: string): void {
    if (this.#ended) throw this.#ended;
    if (stream.includes("*") || this.reaches(stream)) return;
    throw new HubError(
      "forbidden",
      `This token does not reach the stream "${stream}". It is for ${this.#terms.streams!.join(", ")}.`,
    );
  }

  /** A producer's id or an idempotency key as the ledger knows it. No other token can spell the same. */
  own(name: string): string {
    return this.id === undefined ? name : `${this.#terms.heirOf ?? this.id}/${name}`;
  }

  /** Counts bytes to store and gives 0, or gives the milliseconds to wait before asking again. */
  pace(bytes: number): number {
    return this.#bytes?.take(bytes) ?? 0;
  }

  /** For a sender that can't be made to wait. */
  spendBytes(bytes: number): void {
    const wait = this.pace(bytes);
    if (wait > 0) throw rateLimited(`${formatSize(this.#terms.rate!)} a second (--rate)`, wait);
  }

  spendRequest(): void {
    const wait = this.#requests?.take(1) ?? 0;
    if (wait > 0) throw rateLimited(`${this.#terms.requests} requests a second (--requests)`, wait);
  }

  /** Gives the function that takes the listener off again. */
  onEnd(listener: (reason: HubError) => void): () => void {
    if (this.#ended) listener(this.#ended);
    else this.#listeners.add(listener);
    return () => this.#listeners.delete(listener);
  }

  end(reason: HubError): void {
    this.#ended = reason;
    for (const listener of this.#listeners) listener(reason);
    this.#listeners.clear();
  }
}

function rateLimited(limit: string, waitMs: number): HubError {
  const retryAfter = Math.ceil(waitMs / 1000);
  const message = `This token is over its limit of ${limit}. Try again in ${retryAfter}s.`;
  return new HubError("rate_limited", message, { retryAfter });
}
