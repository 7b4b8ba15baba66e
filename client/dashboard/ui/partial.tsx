import type { VNode } from "preact";

export function Partial(): VNode {
  const title =
    "The hub ran out of time before it had read everything. Narrow the range or the streams for full counts.";
  return <span class="partial" title={title}>partial</span>;
}
