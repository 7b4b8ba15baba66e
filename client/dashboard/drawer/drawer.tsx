import type { VNode } from "preact";
import { useMemo } from "preact/hooks";
import { type Line, placeOf } from "../feed/line.ts";
import { contextOf } from "../hub/search.ts";
import { useAnswer } from "../hub/use_answer.ts";
import type { Session } from "../logs/session.ts";
import { address } from "../state/address.ts";
import { copy } from "../ui/copy.ts";
import { clockOf, dayOf } from "../ui/format.ts";
import { IconButton, ToolButton } from "../ui/icon.tsx";
import { streamHue } from "../ui/stream_hue.ts";
import { RecordTree } from "./record_tree.tsx";
import { Surroundings } from "./surroundings.tsx";

const LINES_AROUND = 5;

/** With `j` held down, only the line that it stops at is asked about. */
const STEPPING_PAUSE_MS = 60;

/** One record in full. It shows at once what the list has, and the hub adds the rest. */
export function Drawer({ session, lineKey }: { session: Session; lineKey: string }): VNode {
  const place = placeOf(lineKey);
  const { value, error } = useAnswer(
    place && lineKey,
    (signal) => contextOf(place!, LINES_AROUND, signal),
    { delayMs: STEPPING_PAUSE_MS },
  );
  const context = value?.line.key === lineKey ? value : undefined;
  const listed = useMemo(() => session.feed.lines.peek().find((line) => line.key === lineKey), [session, lineKey]);
  const line = listed ?? context?.line;
  const whole = context?.whole ?? (line?.abridged ? undefined : line?.text);

  return (
    <aside class="drawer" aria-label="Record">
      <header>
        {line ? <Heading line={line} /> : <h2>Record</h2>}
        <IconButton icon="close" name="Close the record" onClick={session.letGo} />
      </header>
      <div class="drawer-tools">
        {whole !== undefined && <ToolButton icon="copy" name="Copy JSON" onClick={() => copy(whole, "the record")} />}
        {place && <ToolButton icon="link" name="Copy link" onClick={session.copyLink} />}
        {place && <ToolButton icon="context" name="Show in context" onClick={session.showInContext} />}
      </div>
      <div class="drawer-body" tabIndex={0} role="group" aria-label="Fields and surrounding lines">
        {line && <RecordTree key={lineKey} text={whole ?? line.text} isRecord={line.time !== ""} />}
        {!line && !place && <p class="fault" role="alert">This link names no stored line.</p>}
        {error && <p class="fault" role="alert">{error}</p>}
        {context && <Surroundings context={context} onChoose={(key) => session.open(key)} />}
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
