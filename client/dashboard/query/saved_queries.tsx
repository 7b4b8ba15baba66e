import type { VNode } from "preact";
import { DASHBOARD_REMEMBERED } from "../../protocol/limits.ts";
import { address, go } from "../state/address.ts";
import { savedQueries } from "../state/remembered.ts";
import { IconButton } from "../ui/icon.tsx";
import { Menu } from "../ui/menu.tsx";

export function SavedQueries(): VNode {
  const saved = savedQueries.value;
  const without = (name: string) => saved.filter((other) => other.name !== name);

  function save(event: SubmitEvent): void {
    event.preventDefault();
    const form = event.target as HTMLFormElement;
    const { query, streams, since, until } = address.peek();
    const name = String(new FormData(form).get("name")).trim() || query || streams.join(", ") || "Everything";
    savedQueries.value = [...without(name), { name, query, streams, since, until }];
    form.reset();
  }

  return (
    <Menu icon="bookmark" name="Saved queries">
      {(close) => (
        <div class="stack">
          <h2>Saved queries</h2>
          {saved.length === 0 && <p class="quiet">Keep a query, with its streams and range, in this browser.</p>}
          <ul class="entries">
            {saved.map(({ name, query, streams, since, until }) => (
              <li key={name}>
                <button type="button" class="item" onClick={() => (go({ query, streams, since, until }), close())}>
                  <span>{name}</span>
                  {query !== name && <code class="quiet">{query}</code>}
                </button>
                <IconButton icon="close" name={`Forget ${name}`} onClick={() => savedQueries.value = without(name)} />
              </li>
            ))}
          </ul>
          <form class="inline" onSubmit={save}>
            <input name="name" aria-label="Name" placeholder="Name this search" maxLength={80} autocomplete="off" />
            <button type="submit" class="button primary" disabled={saved.length >= DASHBOARD_REMEMBERED}>Save</button>
          </form>
        </div>
      )}
    </Menu>
  );
}
