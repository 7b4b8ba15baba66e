import type { VNode } from "preact";
import { useLayoutEffect, useMemo, useState } from "preact/hooks";
import { Drawer } from "../drawer/drawer.tsx";
import { Timeline } from "../histogram/timeline.tsx";
import { useLevelCounts } from "../histogram/use_level_counts.ts";
import { selectionOf } from "../hub/selection.ts";
import { Facets } from "../side/facets.tsx";
import { LevelToggles } from "../side/level_toggles.tsx";
import { SideBar } from "../side/side_bar.tsx";
import { address, amend } from "../state/address.ts";
import { copyLink } from "../ui/copy_link.ts";
import { useKeys } from "../ui/use_keys.ts";
import { LineList } from "./line_list.tsx";
import { Session } from "./session.ts";
import { Toolbar } from "./toolbar.tsx";

export function LogsView(): VNode {
  const { at, open } = address.value;
  const [restarts, setRestarts] = useState(0);
  const [showsSide, setShowsSide] = useState(false);
  const selection = selectionOf(address.value);
  const key = JSON.stringify([selection, restarts]);
  const session = useMemo(() => new Session(selection), [key]);
  const { feed } = session;
  const isUnused = session.isUnused.value;
  const counts = useLevelCounts(feed);

  useLayoutEffect(() => {
    feed.start();
    return () => session.close();
  }, [session]);
  useLayoutEffect(() => void (at && feed.reveal(at)), [session, at, open]);

  useKeys({
    " ": session.togglePause,
    j: () => session.step(1),
    k: () => session.step(-1),
    g: session.goToOldest,
    G: session.goLive,
    e: () => session.stepToError(1),
    E: () => session.stepToError(-1),
    Enter: session.toggleDrawer,
    c: session.showInContext,
    y: copyLink,
    o: () => session.toggleFold(),
    w: () => amend({ wrap: !address.peek().wrap }),
    Escape: () => showsSide ? setShowsSide(false) : session.letGo(),
  });

  return (
    <div class="sided">
      <SideBar shown={showsSide} onClose={() => setShowsSide(false)}>
        {!isUnused && <LevelToggles counts={counts} />}
        {!isUnused && <Facets feed={feed} />}
      </SideBar>
      <main>
        <Toolbar session={session} counts={counts} onShowSide={() => setShowsSide(true)} />
        {!isUnused && <Timeline session={session} counts={counts} />}
        <div class="panes">
          <LineList session={session} onRestart={() => setRestarts(restarts + 1)} />
          {open && <Drawer lines={feed.lines.peek()} />}
        </div>
      </main>
    </div>
  );
}
