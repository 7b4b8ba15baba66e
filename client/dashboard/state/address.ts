import { signal } from "@preact/signals";

/** What a view of telemetry is about, and how it shows that. It is dropped on the way to another view. */
const NO_SUBJECT = {
  /** A metric, a kind of span or a watched value. */
  name: "",
  /** Which of the metrics of that name, where there are several. */
  type: "",
  by: [] as string[],
  measure: "",
  trace: "",
  order: "",
  status: "",
};

type Subject = typeof NO_SUBJECT;

/** The whole view. It lives in the URL, so that a link or Back restores it. */
export interface Address extends Subject {
  view: string;
  query: string;
  /** Names and patterns. None means all. */
  streams: string[];
  since: string;
  until: string;
  columns: string[];
  wrap: boolean;
  utc: boolean;
  /** Whether the list has metrics' points, spans and watched values among its lines. */
  telemetry: boolean;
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

/** Opening the drawer is a step. Going from record to record in it is not. */
export function openRecord(key: string): void {
  (address.peek().open ? amend : go)({ at: key, open: true });
}

export function toggleColumn(field: string): void {
  go({ columns: toggled(address.peek().columns, field) });
}

export function toggleStream(name: string): void {
  go({ streams: toggled(address.peek().streams, name) });
}

/** The change that shows a stretch of time. One that reaches the present stays live. */
export function rangeOf(start: number, end: number): Pick<Address, "since" | "until"> {
  const written = (time: number): string => new Date(time).toISOString().replace(".000Z", "Z");
  const isLive = end > Date.now() && start <= Date.now();
  return { since: written(start), until: isLive ? "" : written(end) };
}

/** The change that shows a line among the others of its stream. */
export function contextAt(stream: string, key: string): Partial<Address> {
  return { view: "", query: "", streams: [stream], since: "", until: "", at: key };
}

/** The absolute URL of this view with some changes. */
export function hrefOf(change: Partial<Address>, from: Address = address.peek()): string {
  const to = changed(change, from);
  const { view, query, streams, since, until, columns, wrap, utc, telemetry, at, open } = to;
  const { name, type, by, measure, trace, order, status } = to;
  const flag = (isOn: boolean): string => isOn ? "1" : "";
  const pairs = [
    ...Object.entries({ view, q: query, stream: streams.join(","), since, until }),
    ...Object.entries({ name, type, measure, trace, order, status }),
    ...by.map((label) => ["by", label]),
    ...columns.map((column) => ["column", column]),
    ...Object.entries({ wrap: flag(wrap), utc: flag(utc), telemetry: flag(telemetry), at, open: flag(open) }),
  ];
  const url = new URL(location.pathname, location.href);
  // These signs mean nothing in a query string, and a link is easier to read with them as they are.
  url.search = new URLSearchParams(pairs.filter(([, value]) => value !== "")).toString()
    .replace(/%(2F|3A|2C)/g, decodeURIComponent);
  return url.href;
}

/** The chosen line belongs to a set of results, so it goes when they do, unless the change names one. */
function changed(change: Partial<Address>, from: Address = address.peek()): Address {
  const selects = ["view", "query", "streams", "since", "until", "name", "trace"].some((name) => name in change);
  return { ...from, ...("view" in change && NO_SUBJECT), ...(selects && { at: "", open: false }), ...change };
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
  const list = (name: string): string[] => [...new Set(parameters.getAll(name))].filter(Boolean);
  return {
    view: text("view"),
    query: text("q"),
    streams: parameters.getAll("stream").join(",").toLowerCase().split(",").filter(Boolean),
    since: text("since"),
    until: text("until"),
    columns: list("column"),
    name: text("name"),
    type: text("type"),
    by: list("by"),
    measure: text("measure"),
    trace: text("trace"),
    order: text("order"),
    status: text("status"),
    telemetry: parameters.has("telemetry"),
    wrap: parameters.has("wrap"),
    utc: parameters.has("utc"),
    at: text("at"),
    open: parameters.has("open") && parameters.has("at"),
  };
}

export function toggled(list: string[], item: string): string[] {
  return list.includes(item) ? list.filter((other) => other !== item) : [...list, item];
}
