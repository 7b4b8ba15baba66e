import { MAX_RECORD_BYTES } from "../protocol/limits_sdk.ts";
import type { Level } from "../protocol/record.ts";
import { isError, JsonWriter } from "./json_writer.ts";

const LEVEL_OF_METHOD = {
  trace: "trace",
  debug: "debug",
  log: "info",
  info: "info",
  warn: "warn",
  error: "error",
} as const;

type Method = keyof typeof LEVEL_OF_METHOD;

let printingOwn = false;

/** Prints the SDK's own warning. Capturing it would only add to the records that can't be delivered. */
export function printWarning(message: string): void {
  printingOwn = true;
  try {
    console.error("%s", `tailrace: ${message}`);
  } finally {
    printingOwn = false;
  }
}

/** Reports each call of `console`, which still prints as before. Returns the function that stops it. */
export function captureConsole(report: (level: Level, msg: string, error?: Error) => void): () => void {
  let stopped = false;
  // `console.trace` calls `console.error`, and a getter that we read may print.
  let inside = false;

  const restores = (Object.keys(LEVEL_OF_METHOD) as Method[]).map((method) => {
    const original = console[method];
    const wrapper = console[method] = (...values: unknown[]) => {
      if (stopped || inside || printingOwn) return original.apply(console, values);
      inside = true;
      try {
        original.apply(console, values);
        reportSafely(method, values);
      } finally {
        inside = false;
      }
    };
    // A wrapper that someone has wrapped in turn has to stay, and only passes calls on.
    return () => console[method] === wrapper && (console[method] = original);
  });

  function reportSafely(method: Method, values: unknown[]): void {
    try {
      report(LEVEL_OF_METHOD[method], consoleText(values), values.find(isError));
    } catch {
      report(LEVEL_OF_METHOD[method], "[Unreadable]");
    }
  }

  return () => {
    stopped = true;
    for (const restore of restores) restore();
  };
}

/** The arguments as one message, with `%s` and its kin filled in, and objects as JSON. */
export function consoleText(values: unknown[]): string {
  const [first, ...rest] = values;
  if (typeof first !== "string" || rest.length === 0) return values.map(valueText).join(" ");

  const filled = first.replace(/%[sdifoOjc%]/g, (mark) => {
    if (mark === "%%") return "%";
    if (rest.length === 0) return mark;
    const value = rest.shift();
    if (mark === "%c") return "";
    return valueText(mark === "%i" && typeof value === "number" ? Math.trunc(value) : value);
  });
  return [filled, ...rest.map(valueText)].join(" ");
}

/** A value as a person would want it in a message. */
export function valueText(value: unknown): string {
  if (isError(value)) return `${value.name}: ${value.message}`;
  if (value === null || (typeof value !== "object" && typeof value !== "function")) return String(value);
  return new JsonWriter(MAX_RECORD_BYTES).write(value);
}
