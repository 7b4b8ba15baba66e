// What the browser keeps for its user, apart from any view.
import { effect, type Signal, signal } from "@preact/signals";

export const RULE_COLOURS = ["green", "blue", "violet", "rose", "amber"] as const;

export interface HighlightRule {
  query: string;
  colour: typeof RULE_COLOURS[number];
}

export interface SavedQuery {
  name: string;
  query: string;
  streams: string[];
  since: string;
  until: string;
}

/** Empty for the system's own. */
export const theme = remembered<"" | "light" | "dark">("theme", "", (value) => value === "light" || value === "dark");

export const highlightRules = remembered<HighlightRule[]>(
  "highlights",
  [],
  listOf((rule) => isText(rule.query) && isText(rule.colour)),
);

export const savedQueries = remembered<SavedQuery[]>(
  "saved",
  [],
  listOf(({ name, query, since, until, streams }) =>
    Array.isArray(streams) && [name, query, since, until, ...streams].every(isText)
  ),
);

/** A signal kept in `localStorage` and in step with other tabs. Another version would use other keys. */
function remembered<T>(name: string, fallback: T, isValid: (value: unknown) => boolean): Signal<T> {
  const key = `tailrace.1.${name}`;
  const load = (): T => {
    try {
      const value = JSON.parse(localStorage.getItem(key) ?? "null");
      return isValid(value) ? value : fallback;
    } catch {
      return fallback;
    }
  };

  let loaded = load();
  const kept = signal(loaded);
  addEventListener("storage", (event) => event.key === key && (kept.value = loaded = load()));
  effect(() => {
    if (kept.value === loaded) return;
    loaded = kept.value;
    try {
      localStorage.setItem(key, JSON.stringify(loaded));
    } catch {
      // Storage is full or forbidden. The value holds until the page is closed.
    }
  });
  return kept;
}

function listOf(isItem: (item: Record<string, unknown>) => boolean): (value: unknown) => boolean {
  return (value) => Array.isArray(value) && value.every((item) => isItem(Object(item)));
}

function isText(value: unknown): boolean {
  return typeof value === "string";
}
