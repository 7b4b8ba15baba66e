import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { formatSize } from "../../protocol/quantities.ts";
import { matchesStream } from "../../protocol/stream_name.ts";
import { apiUrl, getJson } from "../hub/request.ts";
import { every, useAnswer } from "../hub/use_answer.ts";
import { address } from "../state/address.ts";
import { type StreamInfo, streams } from "../state/streams.ts";
import { ago, counted } from "../ui/format.ts";
import { Icon } from "../ui/icon.tsx";
import { Link } from "../ui/link.tsx";
import { streamHue } from "../ui/stream_hue.ts";

const STREAMS_AT_A_TIME = 20;
const FILES_AT_FIRST = 7;
const REFRESH_MS = 5000;

interface DayFile {
  name: string;
  size: number;
  storedSize: number;
  compressed: boolean;
  closed: boolean;
}

export function DayFiles(): VNode {
  const chosen = address.value.streams;
  const [shown, setShown] = useState(STREAMS_AT_A_TIME);
  const listed = streams.value?.filter(({ name }) =>
    chosen.length === 0 || chosen.some((it) => matchesStream(it, name))
  );

  return (
    <section>
      <header>
        <h2>Stored days</h2>
        {chosen.length > 0 && <Link to={{ streams: [] }}>Show all streams</Link>}
      </header>
      {listed?.length === 0 && <p class="card quiet">A stream gets a file for each day on which it is sent a line.</p>}
      <div class="cards">
        {listed?.slice(0, shown).map((stream) => <StreamFiles key={stream.name} stream={stream} />)}
      </div>
      {listed && listed.length > shown && (
        <button
          type="button"
          class="more"
          onClick={() => setShown(shown + STREAMS_AT_A_TIME)}
        >
          {counted(listed.length - shown, "more stream")}
        </button>
      )}
    </section>
  );
}

function StreamFiles({ stream: { name, lastSeen } }: { stream: StreamInfo }): VNode {
  const [showsAll, setShowsAll] = useState(false);
  const { value, error } = useAnswer(
    name,
    (signal) => getJson<{ files: DayFile[] }>(`streams/${name}/files`, {}, signal),
    { version: every(REFRESH_MS) },
  );
  const files = value?.files.toReversed() ?? [];
  const onDisk = files.reduce((sum, file) => sum + file.storedSize, 0);
  const days = new Set(files.map((file) => file.name.slice(0, 10))).size;

  return (
    <div class="card">
      <header>
        <h3 style={streamHue(name)}>
          <Link class="stream" to={{ view: "", streams: [name] }}>{name}</Link>
        </h3>
        <p class="quiet">
          {value && `${counted(days, "day")} · ${formatSize(onDisk)}`}
          {lastSeen && ` · written ${ago(lastSeen)}`}
        </p>
        <a class="tool" download href={apiUrl("export", { stream: name, format: "zip" })} aria-label={`Zip of ${name}`}>
          <Icon name="download" />Zip
        </a>
      </header>
      {error && <p class="fault" role="alert">{error}</p>}
      <table>
        <thead>
          <tr>
            <th>File</th>
            <th class="wide-only">State</th>
            <th class="number">Size</th>
            <th class="number">On disk</th>
          </tr>
        </thead>
        <tbody>
          {files.slice(0, showsAll ? undefined : FILES_AT_FIRST).map((file) => (
            <tr key={file.name}>
              <td>
                <a href={apiUrl(`streams/${name}/files/${file.name}`)} download={`${name}.${file.name}`}>
                  <code>{file.name}</code>
                </a>
              </td>
              <td class="wide-only quiet">{file.compressed ? "compressed" : file.closed ? "closed" : "open"}</td>
              <td class="number">{formatSize(file.size)}</td>
              <td class="number">{formatSize(file.storedSize)}</td>
            </tr>
          ))}
        </tbody>
      </table>
      {!showsAll && files.length > FILES_AT_FIRST && (
        <button
          type="button"
          class="more"
          onClick={() => setShowsAll(true)}
        >
          {counted(files.length - FILES_AT_FIRST, "earlier file")}
        </button>
      )}
    </div>
  );
}
