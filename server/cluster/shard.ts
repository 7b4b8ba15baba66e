import { type HubError, shardsMissing } from "../hub_error.ts";
import type { Inlet, Welcome } from "../store/inlet.ts";

/**
 * `current`: it has had all that was acknowledged, and follows. `stale`: what it has is sound, and there may be more.
 * `absent`: nothing is known of it, not even which streams it has.
 */
export type ShardState = "current" | "stale" | "absent";

/** One shard as this hub reaches it: in its own folder, or through a hub that holds it. */
export interface Shard extends Pick<Inlet, "backlogBytes" | "submitTogether"> {
  readonly state: ShardState;
  readonly fault: HubError | undefined;
  welcome(producer: string, formerName: string | undefined, session: string): Promise<Welcome>;
  /** Resolves when all that any hub had acknowledged at the call can be read here. */
  catchUp(): Promise<void>;
  close(): Promise<void>;
}

/** Why some of these shards refuse writes. Those that are missing are named together. */
export function faultOf(shards: readonly Shard[]): HubError | undefined {
  const faults = shards.map(({ fault }) => fault);
  if (!faults.some(Boolean)) return undefined;
  const missing = faults.flatMap((fault, shard) => fault?.message === shardsMissing([shard]).message ? shard : []);
  return faults.find((fault, shard) => fault && !missing.includes(shard)) ?? shardsMissing(missing);
}
