import type { VNode } from "preact";
import { useEffect } from "preact/hooks";
import { QueryBar } from "./query/query_bar.tsx";
import { access } from "./state/access.ts";
import { type Address, address } from "./state/address.ts";
import { AccountMenu } from "./ui/account_menu.tsx";
import { Help } from "./ui/help.tsx";
import { Link } from "./ui/link.tsx";
import { ShardNotice } from "./ui/partial.tsx";
import { ThemeButton } from "./ui/theme_button.tsx";
import { Toast } from "./ui/toast.tsx";
import { type View, VIEWS } from "./views.ts";

export function App(): VNode {
  const { view, query, streams, name } = address.value;
  const shown = VIEWS.find(({ id }) => id === view) ?? VIEWS[0];

  const title = [name, shown.id && shown.label, query, streams.join(", "), "Tailrace"].filter(Boolean).join(" · ");
  useEffect(() => void (document.title = title), [title]);

  return (
    <div class="app">
      <header class="masthead">
        <h1>
          <img src="icon.svg" alt="" />
          <span>Tailrace</span>
        </h1>
        <nav class="tabs" aria-label="Views">
          {VIEWS.filter(({ scope }) => !scope || scope === access.value?.scope).map((tab) => (
            <Link key={tab.id} to={changeOfView(shown, tab)} current={tab === shown}>{tab.label}</Link>
          ))}
        </nav>
        <QueryBar />
        <div class="corner">
          <ThemeButton />
          <Help />
          <AccountMenu />
        </div>
      </header>
      <div>
        <ShardNotice />
      </div>
      <shown.Body />
      <Toast />
    </div>
  );
}

/** A range that the user has chosen goes along. One that came with a view gives way to that of the next. */
function changeOfView(from: View, to: View): Partial<Address> {
  const { since, until } = address.value;
  const isChosen = until !== "" || since !== (from.since ?? "");
  return { view: to.id, ...(!isChosen && { since: to.since ?? "" }) };
}
