import type { VNode } from "preact";
import { apiUrl } from "../hub/request.ts";
import { selectionOf } from "../hub/selection.ts";
import { address } from "../state/address.ts";
import { Icon } from "../ui/icon.tsx";

const FORMATS = { ndjson: "NDJSON", text: "Text", csv: "CSV" };

/** Downloads of all that the current query, streams and range select. */
export function ExportLinks(): VNode {
  const selection = selectionOf(address.value);
  return (
    <div class="actions">
      {Object.entries(FORMATS).map(([format, label]) => (
        <a key={format} class="button" download href={apiUrl("export", { ...selection, format })}>
          <Icon name="download" />
          {label}
        </a>
      ))}
    </div>
  );
}
