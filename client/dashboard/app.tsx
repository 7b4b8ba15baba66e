import type { VNode } from "preact";
import { useEffect } from "preact/hooks";
import { QueryBar } from "./query/query_bar.tsx";
import { address } from "./state/address.ts";
import { Help } from "./ui/help.tsx";
import { Link } from "./ui/link.tsx";
import { ThemeButton } from "./ui/theme_button.tsx";
import { Toast } from "./ui/toast.tsx";
import { VIEWS } from "./views.ts";

export function App(): VNode {
  const { view, query, streams } = address.value;
  const shown = VIEWS.find(({ id }) => id === view) ?? VIEWS[0];

  const title = [shown.id && shown.label, query, streams.join(", "), "Tailrace"].filter(Boolean).join(" · ");
  useEffect(() => void (document.title = title), [title]);

  return (
    <div class="app">
      <header class="masthead">
        <h1>
          <img src="icon.svg" alt="" />Tailrace
        </h1>
        <nav class="tabs" aria-label="Views">
          {VIEWS.map(({ id, label }) => <Link key={id} to={{ view: id }} current={id === shown.id}>{label}</Link>)}
        </nav>
        <QueryBar />
        <div class="corner">
          <ThemeButton />
          <Help />
        </div>
      </header>
      <shown.Body />
      <Toast />
    </div>
  );
}
