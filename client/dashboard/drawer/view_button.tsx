import type { VNode } from "preact";
import { type JsonNode, memberOf } from "../record/json_tree.ts";
import { address, go } from "../state/address.ts";
import { ToolButton } from "../ui/icon.tsx";

/** Leads from a record to the views that it is a part of: its trace, its metric or its watched value. */
export function ViewButton({ record, stream }: { record: JsonNode; stream: string }): VNode {
  const [kind, name, trace] = ["_kind", "name", "trace_id"].map((key) => memberOf(record, key)?.text);
  const show = (view: string) => () => go({ view, name, query: "", streams: [stream] });
  const isListed = address.value.view === "";
  return (
    <>
      {trace && trace !== address.value.trace && (
        <ToolButton
          icon="trace"
          name="Show the trace"
          onClick={() => go({ view: "traces", trace })}
        />
      )}
      {isListed && name && kind === "metric" && (
        <ToolButton icon="chart" name="Show the chart" onClick={show("metrics")} />
      )}
      {isListed && name && kind === "value" && (
        <ToolButton icon="chart" name="Show its history" onClick={show("watches")} />
      )}
    </>
  );
}
