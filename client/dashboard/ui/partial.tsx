import type { VNode } from "preact";
import { missingShards } from "../state/missing_shards.ts";

export function Partial(): VNode {
  const title = missingShards.value.length > 0
    ? "A part of the cluster did not answer."
    : "The hub ran out of time before it had read everything. Narrow the range or the streams for full counts.";
  return <span class="partial" title={title}>partial</span>;
}

export function ShardNotice(): VNode | null {
  const shards = missingShards.value;
  if (shards.length === 0) return null;
  const [subject, its] = shards.length > 1 ? ["Shards", "their"] : ["Shard", "its"];
  return (
    <div class="banner caution" role="alert">
      <p>{subject} {shards.join(", ")} could not be reached, so {its} streams are missing here.</p>
      <button type="button" class="button" onClick={() => location.reload()}>Try again</button>
    </div>
  );
}
