import { signal } from "@preact/signals";

/** The whole view. It lives in the URL, so that a link or Back restores it. */
export interface Address {
  view: string;
  query: string;
  /** Names and patterns. None means all. */
  streams: string[];
  since: string;
  until: string;
  columns: string[];
  wrap: boolean;
  utc: boolean;
  /** The key of the chosen line, and whether its drawer is open. */
  at: string;
  open: boolean;
}

export const address = signal(read());

addEventListener("popstate", () => address.value = read());

/** A step that Back undoes. */
export function go(change: Partial<Address>): void {
  const before = hrefOf({});
  address.value = changed(change);
  if (hrefOf({}) !== before) write("pushState");
}

/** A change too small to be a step of its own. */
export function amend(change: Partial<Address>): void {
  address.value = changed(change);
  write("replaceState");
}

export function toggleColumn(field: string): void {
  go({ columns: toggled(address.peek().columns, field) });
}

export function toggleStream(name: string): void {
  go({ streams: toggled(address.peek().streams, name) });
}

/** The absolute URL of this view with some changes. */
export function hrefOf(change: Partial<Address>, from: Address = address.peek()): string {
  const { view, query, streams, since, until, columns, wrap, utc, at, open } = changed(change, from);
  const pairs = [
    ...Object.entries({ view, q: query, stream: streams.join(","), since, until }),
    ...columns.map((column) => ["column", column]),
    ...Object.entries({ wrap: wrap ? "1" : "", utc: utc ? "1" : "", at, open: open ? "1" : "" }),
  ];
  const url = new URL(location.pathname, location.href);
  // These signs mean nothing in a query string, and a link is easier to read with them as they are.
  url.search = new URLSearchParams(pairs.filter(([, value]) => value !== "")).toString()
    .replace(/%(2F|3A|2C)/g, decodeURIComponent);
  return url.href;
}

/** The chosen line belongs to a set of results, so it goes when they do, unless the change names one. */
function changed(change: Partial<Address>, from: Address = address.peek()): Address {
  const selects = ["query", "streams", "since", "until"].some((name) => name in change);
  return { ...from, ...(selects && { at: "", open: false }), ...change };
}

function write(method: "pushState" | "replaceState"): void {
  try {
    history[method](null, "", hrefOf({}));
  } catch {
    // Safari refuses too many changes in a short time, as from a key held down. The next one catches up.
  }
}

function read(): Address {
  const parameters = new URLSearchParams(location.search);
  const text = (name: string): string => parameters.get(name) ?? "";
  return {
    view: text("view"),
    query: text("q"),
    streams: parameters.getAll("stream").join(",").toLowerCase().split(",").filter(Boolean),
    since: text("since"),
    until: text("until"),
    columns: [...new Set(parameters.getAll("column"))].filter(Boolean),
    wrap: parameters.has("wrap"),
    utc: parameters.has("utc"),
    at: text("at"),
    open: parameters.has("open") && parameters.has("at"),
  };
}

function toggled(list: string[], item: string): string[] {
  return list.includes(item) ? list.filter((other) => other !== item) : [...list, item];
}
