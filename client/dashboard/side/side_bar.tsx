import type { ComponentChildren, VNode } from "preact";
import { IconButton } from "../ui/icon.tsx";
import { StreamList } from "./stream_list.tsx";

interface SideBarProps {
  /** On a narrow screen, where it covers the list. A wide one always shows it. */
  shown: boolean;
  onClose(): void;
  /** What follows the streams. */
  children?: ComponentChildren;
}

export function SideBar({ shown, onClose, children }: SideBarProps): VNode {
  return (
    <>
      {shown && <div class="scrim narrow-only" onClick={onClose} />}
      <aside class="side" aria-label="Filters" data-shown={shown}>
        <span class="narrow-only close">
          <IconButton icon="close" name="Close the filters" onClick={onClose} />
        </span>
        <StreamList />
        {children}
      </aside>
    </>
  );
}
