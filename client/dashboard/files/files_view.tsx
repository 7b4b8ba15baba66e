import type { VNode } from "preact";
import { rangeLabel } from "../query/time_range.tsx";
import { address } from "../state/address.ts";
import { DayFiles } from "./day_files.tsx";
import { ExportLinks } from "./export_links.tsx";
import { WatchedFiles } from "./watched_files.tsx";

export function FilesView(): VNode {
  const { query, streams, since, until, utc } = address.value;
  return (
    <main class="files" tabIndex={0} data-home>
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
          </dl>
          <ExportLinks />
        </div>
      </section>
      <WatchedFiles />
      <DayFiles />
    </main>
  );
}
