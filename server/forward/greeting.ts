import type { Greeting } from "../../client/protocol/frames.ts";
import { DEFAULT_LIMITS, KIB, type Limits } from "../../client/protocol/limits.ts";

/** What a hub's welcome tells a hub that forwards to it. `id` is given if it forwards too. */
export function greetingOf({ maxRecordSize, maxFrameSize }: Limits, id: string | undefined): Greeting {
  // A record travels in one frame, after its header.
  const largest = Math.min(maxRecordSize, maxFrameSize - KIB);
  return { hub: id, maxRecordSize: largest === DEFAULT_LIMITS.maxRecordSize ? undefined : largest };
}
