import { Buffer } from "node:buffer";
import { createGunzip } from "node:zlib";
import { REQUESTS_IN_MEMORY } from "../../client/protocol/limits.ts";
import { formatSize } from "../../client/protocol/quantities.ts";
import { messageOf, quoted } from "../../client/protocol/user_error.ts";
import { HubError } from "../hub_error.ts";

const GZIP_MAGIC = Buffer.from([0x1f, 0x8b]);

/** Reads request bodies, each within the request limit and all together within a few times that. */
export class BodyReader {
  #limit: number;
  #held = 0;

  constructor(maxRequestSize: number) {
    this.#limit = maxRequestSize;
  }

  /** The body, decompressed. It counts against the shared bound until it is disposed of. */
  async read(request: Request): Promise<Disposable & { bytes: Uint8Array }> {
    const encoding = request.headers.get("content-encoding")?.trim().toLowerCase() || "identity";
    if (!["identity", "gzip", "x-gzip"].includes(encoding)) {
      throw new HubError("unsupported_encoding", `Cannot read Content-Encoding ${quoted(encoding)}. Use gzip or none.`);
    }
    if (Number(request.headers.get("content-length")) > this.#limit) throw this.#tooLarge();

    using holds = new DisposableStack();
    let bytes = await this.#gather(request.body ?? [], holds, "Cannot read the request's body");
    // `curl --data-binary @app.log.gz` sends no header to say so.
    if (encoding !== "identity" || GZIP_MAGIC.equals(bytes.subarray(0, GZIP_MAGIC.length))) {
      bytes = await this.#gather(createGunzip().end(bytes), holds, "The request's body is not sound gzip");
    }
    const kept = holds.move();
    return { bytes, [Symbol.dispose]: () => kept.dispose() };
  }

  async #gather(
    source: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
    holds: DisposableStack,
    failure: string,
  ): Promise<Uint8Array> {
    const chunks: Uint8Array[] = [];
    let size = 0;
    holds.defer(() => void (this.#held -= size));
    try {
      for await (const chunk of source) {
        size += chunk.length;
        this.#held += chunk.length;
        if (size > this.#limit) throw this.#tooLarge();
        if (this.#held > REQUESTS_IN_MEMORY * this.#limit) {
          throw new HubError("busy", "The hub is taking in too many large requests at once. Try again.");
        }
        chunks.push(chunk);
      }
    } catch (error) {
      throw error instanceof HubError ? error : new HubError("bad_request", `${failure}: ${messageOf(error)}.`);
    }
    return Buffer.concat(chunks);
  }

  #tooLarge(): HubError {
    return new HubError(
      "request_too_large",
      `The request is over the limit of ${formatSize(this.#limit)}. Send it in parts or raise --max-request-size.`,
    );
  }
}
