import type { VNode } from "preact";
import { namesKind } from "../hub/selection.ts";
import { rangeLabel } from "../query/time_range.tsx";
import { address, go } from "../state/address.ts";
import { DayFiles } from "./day_files.tsx";
import { ExportLinks } from "./export_links.tsx";
import { WatchedFiles } from "./watched_files.tsx";

export function FilesView(): VNode {
  const { query, streams, since, until, utc, telemetry } = address.value;
  return (
    <main class="page files" tabIndex={0} data-home>
      <section>
        <h2>Export</h2>
        <div class="card export">
          <dl>
            <div>
              <dt>Query</dt>
              <dd>{query ? <code>{query}</code> : "Everything"}</dd>
            </div>
            <div>
              <dt>Streams</dt>
              <dd>{streams.join(", ") || "All"}</dd>
            </div>
            <div>
              <dt>Range</dt>
              <dd>{rangeLabel(since, until, utc)}</dd>
            </div>
            {!namesKind(query) && (
              <div>
                <dt>Telemetry</dt>
                <dd>
                  <label class="inline">
                    <input type="checkbox" checked={telemetry} onChange={() => go({ telemetry: !telemetry })} />Include
                  </label>
                </dd>
              </div>
            )}
          </dl>
          <ExportLinks />
        </div>
      </section>
      <WatchedFiles />
      <DayFiles />
    </main>
  );
}
