import type { Target } from "../feed/feed.ts";
import type { Line } from "../feed/line.ts";

/** Drawn beyond each edge, so that scrolling does not outrun drawing. */
const OVERSCAN_PIXELS = 300;
const AT_END_PIXELS = 3;
const TARGET_MARGIN_PIXELS = 56;

/** A row, and how far the top of the view lies below its top. */
interface Anchor {
  index: number;
  within: number;
}

export interface Plan {
  start: number;
  end: number;
  /** What must stay put. Nothing, when the list sticks to its end. */
  anchor?: Anchor;
  /** The user has scrolled away from the end since the last drawing. */
  leftEnd: boolean;
}

/**
 * The geometry of a virtual list whose rows vary in height. Rows are measured once drawn and estimated until then. The
 * place is held by a row, not by a distance, so rows may come and go at either end, and estimates may be wrong.
 */
export class Viewport {
  scroller: HTMLElement | null = null;
  /** As tall as all rows together. Its children are the rows that are drawn. */
  sheet: HTMLElement | null = null;
  #heights = new WeakMap<Line, number>();
  #estimate = 22;
  #lines: readonly Line[] = [];
  /** Of each row, and last of the end. */
  #tops: number[] = [0];
  #drawn = { start: 0, end: 0 };
  #scrollTop = 0;

  /** Decides which rows to draw. It changes nothing. */
  plan(lines: readonly Line[], following: boolean, target: Target | undefined): Plan {
    const tops = this.#topsOf(lines);
    const leftEnd = following && this.#lines.length > 0 && !this.isAtEnd &&
      this.scroller!.scrollTop < this.#scrollTop - AT_END_PIXELS;
    const anchor = following && !leftEnd ? undefined : this.#anchorIn(lines, tops, target);
    const lowest = tops[lines.length] - this.#height;
    const top = Math.max(0, anchor ? Math.min(tops[anchor.index] + anchor.within, lowest) : lowest);
    const overscan = following ? OVERSCAN_PIXELS / 3 : OVERSCAN_PIXELS;
    const end = Math.min(lines.length, indexAt(tops, top + this.#height + overscan) + 1);
    return { start: indexAt(tops, top - overscan), end, anchor, leftEnd };
  }

  /** Measures the rows that a plan has drawn, and puts the view where the plan wants it. */
  settle(lines: readonly Line[], { start, end, anchor }: Plan): void {
    const [scroller, sheet] = [this.scroller!, this.sheet!];
    const heights = [...sheet.children].map((row) => row.getBoundingClientRect().height);
    heights.forEach((height, index) => this.#heights.set(lines[start + index], height));
    if (heights.length > 1) this.#estimate = Math.max(1, Math.min(...heights));

    const hadLines = this.#lines.length > 0;
    this.#lines = lines;
    this.#tops = this.#topsOf(lines);
    this.#drawn = { start, end };
    sheet.style.paddingTop = `${this.#tops[start]}px`;
    sheet.style.height = `${this.#tops[lines.length]}px`;

    // What stands in for an empty list is read from its top, like any page.
    const rest = lines.length > 0 ? scroller.scrollHeight : hadLines ? 0 : scroller.scrollTop;
    const wanted = anchor ? sheet.offsetTop + this.#tops[anchor.index] + anchor.within : rest;
    // Setting it needlessly would end a smooth scroll.
    if (Math.abs(wanted - scroller.scrollTop) >= 1) scroller.scrollTop = wanted;
    this.#scrollTop = scroller.scrollTop;
  }

  /** How far the user has scrolled since this was last asked. Downwards is positive. */
  takeMovement(): number {
    const before = this.#scrollTop;
    this.#scrollTop = this.scroller!.scrollTop;
    return this.#scrollTop - before;
  }

  /** After a change to all rows, such as of the width. */
  forgetHeights(): void {
    this.#heights = new WeakMap();
  }

  /** Whether the rows that are drawn still fill the view, and `margin` pixels beyond it. */
  covers(margin: number): boolean {
    const { start, end } = this.#drawn;
    return (start === 0 || this.#tops[start] <= this.#top - margin) &&
      (end === this.#lines.length || this.#tops[end] >= this.#top + this.#height + margin);
  }

  /** The first and last lines in view. */
  get visible(): [Line, Line] | undefined {
    if (this.#lines.length === 0) return undefined;
    const at = (y: number): Line => this.#lines[indexAt(this.#tops, y)];
    return [at(this.#top + this.#estimate / 2), at(this.#top + this.#height - this.#estimate / 2)];
  }

  get screensAbove(): number {
    return this.#top / this.#height;
  }

  get screensBelow(): number {
    return (this.#tops.at(-1)! - this.#top) / this.#height - 1;
  }

  get isAtEnd(): boolean {
    const { scrollHeight = 0, scrollTop = 0, clientHeight = 0 } = this.scroller ?? {};
    return scrollHeight - scrollTop - clientHeight <= AT_END_PIXELS;
  }

  get #top(): number {
    return this.scroller && this.sheet ? this.scroller.scrollTop - this.sheet.offsetTop : 0;
  }

  get #height(): number {
    return this.scroller?.clientHeight || innerHeight;
  }

  #anchorIn(lines: readonly Line[], tops: number[], target: Target | undefined): Anchor | undefined {
    const held = this.#heldIn(lines);
    const index = target ? lines.findIndex((line) => line.key === target.key) : -1;
    if (index < 0) return held;
    if (target!.centred || !held) return { index, within: -this.#height * 0.4 };

    const within = tops[held.index] + held.within - tops[index];
    const lowest = tops[index + 1] - tops[index] + TARGET_MARGIN_PIXELS - this.#height;
    return { index, within: Math.min(Math.max(within, lowest), -TARGET_MARGIN_PIXELS) };
  }

  /** The first row in view that is still in the list. */
  #heldIn(lines: readonly Line[]): Anchor | undefined {
    const top = this.#top;
    const last = Math.min(indexAt(this.#tops, top + this.#height), this.#lines.length - 1);
    for (let old = indexAt(this.#tops, top); old <= last; old++) {
      const { key } = this.#lines[old];
      const index = lines === this.#lines ? old : lines.findIndex((line) => line.key === key);
      if (index >= 0) return { index, within: top - this.#tops[old] };
    }
  }

  #topsOf(lines: readonly Line[]): number[] {
    const tops = [0];
    for (const line of lines) tops.push(tops[tops.length - 1] + (this.#heights.get(line) ?? this.#estimate));
    return tops;
  }
}

/** The row at a height, or the nearest. */
function indexAt(tops: number[], y: number): number {
  let [low, high] = [0, tops.length - 2];
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (tops[middle] <= y) low = middle;
    else high = middle - 1;
  }
  return low;
}
