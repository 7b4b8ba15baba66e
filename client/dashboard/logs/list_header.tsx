import type { VNode } from "preact";
import { address, toggleColumn } from "../state/address.ts";
import { IconButton } from "../ui/icon.tsx";

export function ListHeader(): VNode {
  const { columns, utc } = address.value;
  return (
    <div class="list-header">
      <span class="time">{utc ? "Time, UTC" : "Time"}</span>
      <span class="level">Level</span>
      <span class="stream">Stream</span>
      {columns.map((column) => (
        <span class="cell" key={column}>
          <span title={column}>{column}</span>
          <IconButton icon="close" name={`Remove the column ${column}`} onClick={() => toggleColumn(column)} />
        </span>
      ))}
      <span class="body">Message</span>
    </div>
  );
}
