import { createHash } from "node:crypto";
import type { LineContext } from "../../client/parse/stored_line.ts";
import type { Grant } from "../access/grant.ts";
import type { Batch } from "../store/inlet.ts";
import type { Ingest } from "./ingest.ts";

/** The way in for a sender that does not number its batches. */
export interface Intake {
  lineContext(): LineContext;
  /**
   * Takes stored-form lines by stream, and resolves once they are durable. If it rejects, with a `HubError`, none is
   * stored. Calls are stored in the order in which they are made.
   */
  store(lines: ReadonlyMap<string, Uint8Array>): Promise<void>;
}

/** With a `grant`, what is stored is held to its streams and its rate. */
export function intakeOf({ pipeline, lineContext }: Ingest, grant?: Grant): Intake {
  return {
    lineContext,
    async store(lines) {
      const batches = Array.from(lines, ([stream, payload]) => ({ stream, payload }));
      for (const { stream } of batches) grant?.require(stream);
      grant?.spendBytes(batches.reduce((sum, { payload }) => sum + payload.length, 0));
      if (batches.length === 0) return;
      const spansShards = new Set(batches.map(({ stream }) => pipeline.shardOf(stream))).size > 1;
      await pipeline.submitTogether(grant && spansShards ? keyedByContent(batches) : batches);
    },
  };
}

/** One shard can fail while another stores its part. The keys keep the client's retry from storing that part again. */
function keyedByContent(batches: readonly Batch[]): Batch[] {
  const hash = createHash("sha256");
  for (const { stream, payload } of batches) hash.update(`${stream}\n`).update(payload);
  const digest = hash.digest().subarray(0, 16).toString("base64url");
  return batches.map((batch, index) => ({ ...batch, once: { key: `${digest}.${index}`, digest: "" } }));
}
