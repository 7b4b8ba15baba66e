import type { VNode } from "preact";
import { LEVELS } from "../../protocol/record.ts";
import type { LevelCounts } from "../histogram/use_level_counts.ts";
import { splitLevels, toggleLevel } from "../query/terms.ts";
import { address, go } from "../state/address.ts";
import { compactCount } from "../ui/format.ts";
import { Link } from "../ui/link.tsx";

export function LevelToggles({ counts }: { counts: LevelCounts }): VNode {
  const isCounted = counts.histogram && !(counts.histogram.partial && counts.total === 0);
  const { query } = address.value;
  const { levels, rest } = splitLevels(query);

  return (
    <section aria-label="Levels">
      <header>
        <h2>Levels</h2>
        {levels && <Link to={{ query: rest }}>Show all</Link>}
      </header>
      <div class="levels">
        {LEVELS.toReversed().map((level) => (
          <button
            key={level}
            type="button"
            data-level={level}
            aria-pressed={levels?.includes(level) ?? false}
            onClick={() => go({ query: toggleLevel(query, level) })}
          >
            <i class="dot" />
            {level} <small>{isCounted && compactCount(counts.byLevel[level])}</small>
          </button>
        ))}
      </div>
    </section>
  );
}
