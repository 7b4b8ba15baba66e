import type { VNode } from "preact";
import { useMemo } from "preact/hooks";
import { MAX_FACETS } from "../../protocol/limits.ts";
import type { Feed } from "../feed/feed.ts";
import { rowContentOf } from "../record/row_content.ts";
import { address, toggleColumn } from "../state/address.ts";
import { Menu } from "../ui/menu.tsx";

const SAMPLED_LINES = 500;

export function ColumnsMenu({ feed }: { feed: Feed }): VNode {
  return <Menu icon="columns" name="Columns" label="Columns">{() => <Choices feed={feed} />}</Menu>;
}

function Choices({ feed }: { feed: Feed }): VNode {
  const { columns } = address.value;
  const names = useMemo(() => {
    const fields = feed.lines.peek().slice(-SAMPLED_LINES).flatMap((line) => rowContentOf(line).fields);
    return [...new Set([...columns, ...fields.map(({ path }) => path)])].slice(0, MAX_FACETS).sort();
  }, [feed]);

  return (
    <div class="stack">
      <h2>Fields as columns</h2>
      {names.length === 0 && <p class="quiet">These lines have no fields.</p>}
      <div class="choices">
        {names.map((name) => (
          <label class="item" key={name}>
            <input type="checkbox" checked={columns.includes(name)} onChange={() => toggleColumn(name)} />
            <code>{name}</code>
          </label>
        ))}
      </div>
    </div>
  );
}
