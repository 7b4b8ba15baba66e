import type { VNode } from "preact";
import { useMemo } from "preact/hooks";
import { type Line, placeOf } from "../feed/line.ts";
import { contextOf } from "../hub/search.ts";
import { useAnswer } from "../hub/use_answer.ts";
import { parseTree } from "../record/json_tree.ts";
import { address, amend, contextAt, go, openRecord } from "../state/address.ts";
import { copy } from "../ui/copy.ts";
import { copyLink } from "../ui/copy_link.ts";
import { clockOf, dayOf } from "../ui/format.ts";
import { IconButton, ToolButton } from "../ui/icon.tsx";
import { streamHue } from "../ui/stream_hue.ts";
import { Picture } from "./picture.tsx";
import { RecordTree } from "./record_tree.tsx";
import { Surroundings } from "./surroundings.tsx";
import { ViewButton } from "./view_button.tsx";

/** More than are shown, since telemetry among them is passed over. */
const LINES_AROUND = 20;

/** With `j` held down, only the line that it stops at is asked about. */
const STEPPING_PAUSE_MS = 60;

/** One record in full. It shows at once what the view has among its `lines`, and the hub adds the rest. */
export function Drawer({ lines = [] }: { lines?: readonly Line[] }): VNode {
  const lineKey = address.value.at;
  const place = placeOf(lineKey);
  const { value, error } = useAnswer(
    place && lineKey,
    (signal) => contextOf(place!, LINES_AROUND, signal),
    { delayMs: STEPPING_PAUSE_MS },
  );
  const context = value?.line.key === lineKey ? value : undefined;
  const listed = useMemo(() => lines.find((line) => line.key === lineKey), [lineKey]);
  const line = listed ?? context?.line;
  const whole = context?.whole ?? (line?.abridged ? undefined : line?.text);

  const record = useMemo(() => parseTree(whole ?? "", 1), [whole]);

  return (
    <aside class="drawer" aria-label="Record">
      <header>
        {line ? <Heading line={line} /> : <h2>Record</h2>}
        <IconButton icon="close" name="Close the record" onClick={() => amend({ open: false })} />
      </header>
      <div class="drawer-tools">
        {whole !== undefined && <ToolButton icon="copy" name="Copy JSON" onClick={() => copy(whole, "the record")} />}
        {place && <ToolButton icon="link" name="Copy link" onClick={copyLink} />}
        {place && (
          <ToolButton
            icon="context"
            name="Show in context"
            onClick={() => go(contextAt(place.stream, lineKey))}
          />
        )}
        {place && <ViewButton record={record} stream={place.stream} />}
      </div>
      <div class="drawer-body" tabIndex={0} role="group" aria-label="Fields and surrounding lines">
        <Picture key={`picture ${lineKey}`} record={record} />
        {line && <RecordTree key={lineKey} text={whole ?? line.text} isRecord={line.time !== ""} />}
        {!line && !place && <p class="fault" role="alert">This link names no stored line.</p>}
        {error && <p class="fault" role="alert">{error}</p>}
        {context && <Surroundings context={context} onChoose={openRecord} />}
        {place && <p class="origin">{place.stream}/{place.file}, byte {place.offset.toLocaleString("en")}</p>}
      </div>
    </aside>
  );
}

function Heading({ line }: { line: Line }): VNode {
  const { utc } = address.value;
  const time = Date.parse(line.time);
  return (
    <h2 data-level={line.level}>
      <span class="badge">{line.level}</span> <span class="stream" style={streamHue(line.stream)}>{line.stream}</span>
      {" "}
      <time dateTime={line.time}>{dayOf(time, utc)} {clockOf(time, utc)}{utc && " UTC"}</time>
    </h2>
  );
}
