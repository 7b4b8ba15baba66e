import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { withoutAnsi } from "../../parse/ansi.ts";
import type { Feed } from "../feed/feed.ts";
import { type Facet, getTop } from "../hub/counts.ts";
import { useAnswer } from "../hub/use_answer.ts";
import { hasTerm, toggleTerm, valueTerm } from "../query/terms.ts";
import { address, go } from "../state/address.ts";
import { compactCount } from "../ui/format.ts";
import { Icon, IconButton } from "../ui/icon.tsx";
import { Partial } from "../ui/partial.tsx";

const VALUES_ASKED = 20;
const VALUES_AT_FIRST = 5;
const OPEN_AT_FIRST = 3;

/** This is the heaviest question, so the list and the histogram get to the hub first. */
const AFTER_THE_LIST_MS = 200;

/** The fields of the matching records, each with its most frequent values. */
export function Facets({ feed }: { feed: Feed }): VNode | null {
  const { selection } = feed;
  const { value: top, loading } = useAnswer(
    JSON.stringify(selection),
    (signal, timeout) => getTop({ ...selection, timeout, limit: VALUES_ASKED }, signal),
    { version: () => feed.shown, delayMs: AFTER_THE_LIST_MS },
  );
  const [opened, setOpened] = useState<ReadonlyMap<string, boolean>>(new Map());

  const facets = top?.fields.filter(({ field }) => field !== "time" && field !== "level") ?? [];
  if (top && facets.length === 0 && !top.partial) return null;
  facets.sort((a, b) => worthOf(b, top!.total) - worthOf(a, top!.total) || a.field.localeCompare(b.field));

  return (
    <section aria-label="Fields" data-stale={loading}>
      <header>
        <h2>Fields</h2>
        {top?.partial && <Partial />}
      </header>
      {!top && <p class="note">{loading ? "Counting…" : "No counts"}</p>}
      {facets.map((facet, index) => {
        const isOpen = opened.get(facet.field) ?? index < OPEN_AT_FIRST;
        const setOpen = (open: boolean) => setOpened(new Map(opened).set(facet.field, open));
        return <FacetView key={facet.field} facet={facet} isOpen={isOpen} setOpen={setOpen} />;
      })}
    </section>
  );
}

/** A field that many records have, and a few values cover, is the best filter. Coarse, so that the order holds still. */
function worthOf({ field, values, count }: Facet, total: number): number {
  const covered = values.reduce((sum, value) => sum + value.count, 0) / count;
  const isCategory = field !== "msg" && covered > 0.8 && values.length > 1 && values[0].count > 1;
  return (isCategory ? 100 : 0) + Math.round(Math.log2(Math.min(1, count / total)));
}

function FacetView({ facet, isOpen, setOpen }: { facet: Facet; isOpen: boolean; setOpen(open: boolean): void }): VNode {
  const { field, count, values, approximate } = facet;
  const { query } = address.value;
  const [showsAll, setShowsAll] = useState(false);

  function toggle(term: string): void {
    // It stays open however the new counts rank it.
    setOpen(true);
    go({ query: toggleTerm(query, term) });
  }

  return (
    <div class="facet">
      <button type="button" class="facet-name" aria-expanded={isOpen} onClick={() => setOpen(!isOpen)}>
        <Icon name="chevron" />
        <span>{field}</span> <small>{compactCount(count)}</small>
      </button>
      {isOpen && (
        <ul>
          {values.slice(0, showsAll ? undefined : VALUES_AT_FIRST).map(({ value, count: valueCount }) => {
            const term = valueTerm(field, value);
            const shown = withoutAnsi(value) || '""';
            return (
              <li key={value} style={{ "--share": `${valueCount / count * 100}%` }}>
                <button
                  type="button"
                  class="value"
                  title={shown}
                  aria-pressed={hasTerm(query, term)}
                  onClick={() => toggle(term)}
                >
                  <span>{shown}</span> <small>{approximate && "≥"}{compactCount(valueCount)}</small>
                </button>
                <IconButton icon="minus" name={`Exclude ${field} ${shown}`} onClick={() => toggle(`-${term}`)} />
              </li>
            );
          })}
        </ul>
      )}
      {isOpen && values.length > VALUES_AT_FIRST && (
        <button
          type="button"
          class="more"
          onClick={() => setShowsAll(!showsAll)}
        >
          {showsAll ? "Fewer" : `${values.length - VALUES_AT_FIRST} more`}
        </button>
      )}
    </div>
  );
}
