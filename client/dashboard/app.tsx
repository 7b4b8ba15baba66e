import type { VNode } from "preact";
import { useEffect, useMemo, useState } from "preact/hooks";
import { isStreamName } from "../protocol/stream_name.ts";
import { Feed } from "./feed.ts";
import { RowList } from "./row_list.tsx";
import { ALL_STREAMS, StreamList } from "./stream_list.tsx";

const HUB = new URL(".", location.href).href;

export function App(): VNode {
  const selected = useSelectedStream();
  const feed = useMemo(() => new Feed(HUB, selected), [selected]);
  useEffect(() => () => feed.close(), [feed]);

  const rows = feed.rows.value;
  const { state, reason } = feed.status.value;
  const shownState = feed.paused.value && state !== "stopped" ? "paused" : state;

  return (
    <div class="app">
      <header>
        <h1>
          <img src="icon.svg" alt="" />Tailrace
        </h1>
        <p class="status" role="status" data-state={shownState} title={reason}>{shownState}</p>
      </header>
      <StreamList selected={selected} seen={rows.map((row) => row.stream)} />
      <main>
        {state === "stopped" && <p class="fault" role="alert">{reason} Reload the page to start again.</p>}
        {rows.length > 0 ? <RowList feed={feed} /> : state === "live" && <FirstLine selected={selected} />}
      </main>
    </div>
  );
}

function FirstLine({ selected }: { selected: string }): VNode {
  const stream = isStreamName(selected) ? selected : "app";
  return (
    <section class="first-line">
      <h2>No lines yet</h2>
      <p>Send one, and it appears here.</p>
      <pre>{`curl -d 'hello' ${HUB}api/streams/${stream}/records`}</pre>
    </section>
  );
}

/** The name or pattern after `#`, so that a view can be linked to and Back works. */
function useSelectedStream(): string {
  const read = (): string => location.hash.slice(1).toLowerCase() || ALL_STREAMS;
  const [selected, setSelected] = useState(read);

  useEffect(() => {
    const update = (): void => setSelected(read());
    addEventListener("hashchange", update);
    return () => removeEventListener("hashchange", update);
  }, []);
  return selected;
}
