import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { DASHBOARD_REMEMBERED } from "../../protocol/limits.ts";
import { tryParse } from "../query/terms.ts";
import { type HighlightRule, highlightRules, RULE_COLOURS } from "../state/remembered.ts";
import { IconButton } from "../ui/icon.tsx";
import { Menu } from "../ui/menu.tsx";

export function HighlightsMenu(): VNode {
  return <Menu icon="marker" name="Highlights" label="Highlights">{() => <Rules />}</Menu>;
}

function Rules(): VNode {
  const rules = highlightRules.value;
  const [fault, setFault] = useState("");
  const without = (query: string) => rules.filter((rule) => rule.query !== query);

  function add(event: SubmitEvent): void {
    event.preventDefault();
    const form = event.target as HTMLFormElement;
    const { query, colour } = Object.fromEntries(new FormData(form)) as unknown as HighlightRule;
    const { error } = tryParse(query);
    setFault(error?.message ?? "");
    if (error || query.trim() === "") return;
    highlightRules.value = [...without(query), { query, colour }];
    form.reset();
  }

  return (
    <form class="stack" onSubmit={add}>
      <h2>Highlights</h2>
      <p class="quiet">A line takes the colour of the first query that it matches.</p>
      <ul class="entries">
        {rules.map(({ query, colour }) => (
          <li key={query}>
            <code class="item" data-rule={colour}>{query}</code>
            <IconButton icon="close" name={`Remove ${query}`} onClick={() => highlightRules.value = without(query)} />
          </li>
        ))}
      </ul>
      <input name="query" aria-label="Query to highlight" placeholder="ms>500" autocomplete="off" spellcheck={false} />
      {fault && <p class="fault" role="alert">{fault}</p>}
      <div class="inline swatches" role="radiogroup" aria-label="Colour">
        {RULE_COLOURS.map((colour, index) => (
          <input
            key={colour}
            type="radio"
            name="colour"
            value={colour}
            aria-label={colour}
            data-rule={colour}
            defaultChecked={index === 0}
          />
        ))}
        <button type="submit" class="button primary" disabled={rules.length >= DASHBOARD_REMEMBERED}>Add</button>
      </div>
    </form>
  );
}
