import type { VNode } from "preact";
import type { Feed } from "../feed/feed.ts";
import type { LevelCounts } from "../histogram/use_level_counts.ts";
import { IconButton } from "../ui/icon.tsx";
import { Facets } from "./facets.tsx";
import { LevelToggles } from "./level_toggles.tsx";
import { StreamList } from "./stream_list.tsx";

interface SideBarProps {
  feed: Feed;
  counts: LevelCounts;
  /** On a narrow screen, where it covers the list. A wide one always shows it. */
  shown: boolean;
  onClose(): void;
}

export function SideBar({ feed, counts, shown, onClose }: SideBarProps): VNode {
  return (
    <>
      {shown && <div class="scrim narrow-only" onClick={onClose} />}
      <aside class="side" aria-label="Filters" data-shown={shown}>
        <span class="narrow-only close">
          <IconButton icon="close" name="Close the filters" onClick={onClose} />
        </span>
        <StreamList />
        <LevelToggles counts={counts} />
        <Facets feed={feed} />
      </aside>
    </>
  );
}
