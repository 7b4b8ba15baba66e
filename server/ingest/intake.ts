import type { LineContext } from "../../client/parse/stored_line.ts";
import type { Ingest } from "./producer_session.ts";

/** The way in for a sender that does not number its batches. */
export interface Intake {
  lineContext(): LineContext;
  /**
   * Takes stored-form lines by stream, and resolves once they are durable. If it rejects, with a `HubError`, none is
   * stored. Calls are stored in the order in which they are made.
   */
  store(lines: ReadonlyMap<string, Uint8Array>): Promise<void>;
}

export function intakeOf({ pipeline, lineContext }: Ingest): Intake {
  return {
    lineContext,
    async store(lines) {
      const batches = Array.from(lines, ([stream, payload]) => ({ stream, payload }));
      if (batches.length > 0) await pipeline.submitTogether(batches);
    },
  };
}
