import type { VNode } from "preact";
import { formatSize } from "../../protocol/quantities.ts";
import { every, useAnswer } from "../hub/use_answer.ts";
import { address } from "../state/address.ts";
import { ago } from "../ui/format.ts";
import { Link } from "../ui/link.tsx";
import { streamHue } from "../ui/stream_hue.ts";
import { type Change, fileTerm, latestChanges } from "./latest_changes.ts";

const REFRESH_MS = 3000;

const VERBS = new Map([
  ["create", "created"],
  ["modify", "modified"],
  ["truncate", "truncated"],
  ["remove", "removed"],
  ["rename", "renamed"],
]);

export function WatchedFiles(): VNode {
  const stream = address.value.streams.join(",");
  const { value, error } = useAnswer(stream, (signal, timeout) => latestChanges(stream, timeout, signal), {
    version: every(REFRESH_MS),
  });
  // By name, so that rows do not trade places under the pointer.
  const changes = value?.changes.toSorted((a, b) => a.path.localeCompare(b.path) || a.host.localeCompare(b.host)) ?? [];

  return (
    <section>
      <h2>Watched files</h2>
      <div class="card">
        {error && <p class="fault" role="alert">{error}</p>}
        {changes.length > 0 && (
          <table>
            <thead>
              <tr>
                <th>Path</th>
                <th class="wide-only">Host</th>
                <th class="wide-only">Stream</th>
                <th>Latest change</th>
                <th class="number wide-only">Size</th>
              </tr>
            </thead>
            <tbody>{changes.map((change) => <ChangeRow key={fileTerm(change)} change={change} />)}</tbody>
          </table>
        )}
        {!value && !error && <p class="quiet">Loading…</p>}
        {value?.partial && (
          <p class="quiet">Files that changed longer ago may be missing. Choose a stream to see more.</p>
        )}
        {value?.changes.length === 0 && !value.partial && (
          <p class="quiet">
            None yet. <code>tailrace watch PATH --stream NAME</code> follows files and reports their changes.
          </p>
        )}
      </div>
    </section>
  );
}

function ChangeRow({ change: whole }: { change: Change }): VNode {
  const { line, path, host, change, size, from } = whole;
  return (
    <tr>
      <td class="path">
        <Link to={{ view: "", query: fileTerm(whole), streams: [line.stream], since: "", until: "" }}>
          <code>{path}</code>
        </Link>
      </td>
      <td class="wide-only">{host}</td>
      <td class="wide-only stream" style={streamHue(line.stream)}>{line.stream}</td>
      <td>
        <span class="change" data-change={change} title={from && `From ${from}`}>{VERBS.get(change) ?? change}</span>
        {" "}
        <time class="quiet" dateTime={line.time} title={line.time}>{ago(line.time)}</time>
      </td>
      <td class="number wide-only">{size !== undefined && formatSize(size)}</td>
    </tr>
  );
}
