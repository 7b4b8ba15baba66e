import type { Calls } from "./calls.ts";
import type { ShardService } from "./shard_service.ts";

const CALL_MS = 15_000;

export interface HolderRequest {
  shard: number;
  method: keyof ShardService;
  inputs: unknown[];
}

/** Calls a method of another hub's service for one shard. */
export type Holder = <Method extends keyof ShardService>(
  method: Method,
  ...inputs: Parameters<ShardService[Method]>
) => Promise<Awaited<ReturnType<ShardService[Method]>>>;

export function holderAt(calls: Calls, hub: string, shard: number, signal: AbortSignal): Holder {
  return (method, ...inputs) =>
    calls.call(hub, { shard, method, inputs } satisfies HolderRequest, CALL_MS, signal) as Promise<never>;
}
