import type { VNode } from "preact";
import { ExportLinks } from "../files/export_links.tsx";
import type { LevelCounts } from "../histogram/use_level_counts.ts";
import { namesKind } from "../hub/selection.ts";
import { address, amend, go } from "../state/address.ts";
import { counted } from "../ui/format.ts";
import { IconButton, ToolButton } from "../ui/icon.tsx";
import { Menu } from "../ui/menu.tsx";
import { Partial } from "../ui/partial.tsx";
import { ColumnsMenu } from "./columns_menu.tsx";
import { HighlightsMenu } from "./highlights_menu.tsx";
import type { Session } from "./session.ts";

interface ToolbarProps {
  session: Session;
  counts: LevelCounts;
  onShowSide(): void;
}

export function Toolbar({ session, counts, onShowSide }: ToolbarProps): VNode {
  const { wrap, utc, telemetry, query } = address.value;
  return (
    <div class="toolbar">
      <span class="narrow-only">
        <IconButton icon="filter" name="Streams and filters" onClick={onShowSide} />
      </span>
      <Status session={session} />
      <p class="total">
        {counts.histogram && !counts.loading && !session.isUnused.value && totalText(counts)}{" "}
        {counts.histogram?.partial && <Partial />}
      </p>
      <ToolButton icon="wrap" name="Wrap" pressed={wrap} onClick={() => amend({ wrap: !wrap })} />
      <ToolButton icon="globe" name="UTC" pressed={utc} onClick={() => amend({ utc: !utc })} />
      {!namesKind(query) && (
        <ToolButton
          icon="chart"
          name="Telemetry"
          pressed={telemetry}
          onClick={() => go({ telemetry: !telemetry })}
        />
      )}
      <ColumnsMenu feed={session.feed} />
      <HighlightsMenu />
      <Menu icon="download" name="Export" label="Export" class="wide-only">
        {() => (
          <div class="stack">
            <h2>Export all that matches</h2>
            <ExportLinks />
          </div>
        )}
      </Menu>
    </div>
  );
}

function totalText({ total, histogram }: LevelCounts): string {
  if (!histogram?.partial) return counted(total, "line");
  return total > 0 ? `At least ${counted(total, "line")}` : "Not counted";
}

function Status({ session: { feed, togglePause } }: { session: Session }): VNode {
  const state = feed.state.value;
  const following = feed.following.value;
  return (
    <div class="status" data-state={state}>
      <p role="status" title={feed.link.value.reason}>{state}</p>
      {feed.isLive && (
        <IconButton icon={following ? "pause" : "play"} name={following ? "Pause" : "Resume"} onClick={togglePause} />
      )}
    </div>
  );
}
