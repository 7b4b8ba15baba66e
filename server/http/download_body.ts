import type { Context } from "hono";
import type { Env } from "./connection.ts";

/**
 * A body that is read only as fast as the client takes it. It waits for the first chunk, so that an early failure
 * still gets its own status; a later one cuts the connection off. `work` is aborted however it ends.
 */
export async function downloadBody(
  c: Context<Env>,
  chunks: AsyncGenerator<Uint8Array>,
  work: AbortController = new AbortController(),
): Promise<ReadableStream<Uint8Array>> {
  work.signal.addEventListener("abort", () => chunks.return(undefined).catch(() => {}));
  if (c.req.raw.signal.aborted) work.abort();
  c.req.raw.signal.addEventListener("abort", () => work.abort());

  const stopWatchingGrant = c.var.grant.onEnd(c.env.cutOff);
  c.env.ended.then(stopWatchingGrant);

  async function read(): Promise<Uint8Array | "end" | "abandoned"> {
    try {
      const { done, value } = await chunks.next();
      if (work.signal.aborted) return "abandoned";
      if (done) work.abort();
      return done ? "end" : value;
    } catch (error) {
      // Only the reader's leaving aborts it early, and that is no fault.
      if (work.signal.aborted) return "abandoned";
      work.abort();
      throw error;
    }
  }

  let first: Awaited<ReturnType<typeof read>> | undefined = await read();
  return new ReadableStream({
    async pull(controller) {
      const next = first ?? await read().catch((error) => c.env.cutOff(error));
      first = undefined;
      if (next === "end") controller.close();
      else if (next instanceof Uint8Array) controller.enqueue(next);
    },
    cancel: () => work.abort(),
  }, { highWaterMark: 0 });
}
