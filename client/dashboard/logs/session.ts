import { computed, signal } from "@preact/signals";
import { HUB_STREAM } from "../../protocol/stream_name.ts";
import { Feed } from "../feed/feed.ts";
import { Errand } from "../feed/errand.ts";
import type { Line } from "../feed/line.ts";
import { afterParameter, search } from "../hub/search.ts";
import type { Selection } from "../hub/selection.ts";
import { termsOf } from "../query/terms.ts";
import { address, amend, contextAt, go, openRecord } from "../state/address.ts";
import { streams } from "../state/streams.ts";
import { toast } from "../ui/toast.tsx";

/** Scrolling to the end with no more than this unread goes back to live. With more, it reads on and stays paused. */
const FEW_UNREAD = 100;

/** A feed, and what the user does in it: choosing, stepping and unfolding. */
export class Session {
  readonly feed: Feed;
  /** The first and last lines in view. */
  readonly visible = signal<[Line, Line] | undefined>(undefined);
  readonly unfolded = signal<ReadonlySet<string>>(new Set());
  readonly #errorSearch = new Errand();

  /** Whether the hub's records of itself are all that there is to list. They are not what a new user has come for. */
  readonly isUnused = computed((): boolean => {
    const { q, stream, since, until } = this.feed.selection;
    if (q || stream || since || until || address.value.at) return false;
    // A full page of them may have other streams' lines before it.
    const isAll = this.feed.above.value === "end" || (streams.value ?? []).every(({ name }) => name === HUB_STREAM);
    const lines = this.feed.lines.value;
    return isAll && lines.length > 0 && lines.every((line) => line.stream === HUB_STREAM);
  });

  constructor(selection: Selection) {
    this.feed = new Feed(selection);
  }

  get #chosen(): Line | undefined {
    return this.feed.lines.peek().find((line) => line.key === address.peek().at);
  }

  close(): void {
    this.#errorSearch.cancel();
    this.feed.close();
  }

  goLive = (): void => {
    this.#errorSearch.cancel();
    // Selected text would pause it again.
    if (getSelection()?.anchorNode?.parentElement?.closest(".rows")) getSelection()!.empty();
    amend({ at: "", open: false });
    this.feed.follow();
  };

  togglePause = (): void => this.feed.following.peek() ? this.feed.pause() : this.goLive();

  goToOldest = (): void => this.feed.showOldest(({ key }) => amend({ at: key }));

  /** The user has scrolled down to the last line. */
  reachEnd(): void {
    const { feed } = this;
    if (feed.following.peek() || feed.below.peek() === "more" || feed.jump.busy.peek()) return;
    const isHeld = address.peek().open || getSelection()?.isCollapsed === false;
    if (isHeld || feed.unread.peek() > FEW_UNREAD) feed.readOn();
    else this.goLive();
  }

  /** With no line chosen, it takes the one at the edge of the view. */
  step(direction: 1 | -1): void {
    const lines = this.feed.lines.peek();
    const chosen = this.#chosen;
    const next = chosen ? lines[lines.indexOf(chosen) + direction] : this.#lastVisible;
    if (next) amend({ at: next.key });
    else if (direction > 0) this.feed.readOn();
  }

  /** Looks in the window first, and then asks the hub. */
  stepToError(direction: 1 | -1): void {
    const lines = this.feed.lines.peek();
    const chosen = this.#chosen;
    // At the head there is no next error, so either key finds the latest.
    if (!chosen && this.feed.following.peek()) direction = -1;
    const from = chosen ?? this.visible.peek()?.[direction > 0 ? 0 : 1];
    if (!from) return;

    const index = lines.findIndex((line) => line.key === from.key) + (chosen ? direction : 0);
    const ahead = direction > 0 ? lines.slice(index) : lines.slice(0, index + 1).reverse();
    const near = ahead.find(({ level }) => level === "error" || level === "fatal");
    if (near) return amend({ at: near.key });

    const { selection } = this.feed;
    const q = [...termsOf(selection.q), "level>=error"].join(" ");
    const after = afterParameter(ahead.at(-1) ?? from);
    const parameters = { ...selection, q, after, order: direction > 0 ? "asc" : "desc", limit: 1 };
    this.#errorSearch.run((signal) => search(parameters, signal), ({ lines: [far], partial }) => {
      if (far) amend({ at: far.key });
      else toast(`No ${direction > 0 ? "later" : "earlier"} error${partial ? " was found in time" : ""}`);
    });
  }

  toggleDrawer = (): void => {
    const line = this.#chosen ?? this.#lastVisible;
    if (address.peek().open) amend({ open: false });
    else if (line) openRecord(line.key);
  };

  /** Undoes one thing at a time: the drawer, and then the choice. */
  letGo = (): void => amend(address.peek().open ? { open: false } : { at: "" });

  showInContext = (): void => {
    const line = this.#chosen ?? this.#lastVisible;
    if (!line) return;
    amend({ at: line.key });
    go(contextAt(line.stream, line.key));
  };

  toggleFold = (key: string = address.peek().at): void => {
    this.unfolded.value = this.unfolded.peek().symmetricDifference(new Set([key]));
  };

  get #lastVisible(): Line | undefined {
    return this.visible.peek()?.[1];
  }
}
