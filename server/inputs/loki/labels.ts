// Labels in Prometheus's syntax, as in `{app="shop", note="say \"hi\""}`. Strings are quoted as in Go.
import { Buffer } from "node:buffer";
import { decodeLine } from "../../../client/parse/decode_line.ts";
import type { Member } from "../../../client/parse/json_members.ts";
import { MAX_LOKI_LABELS_BYTES } from "../../../client/protocol/limits.ts";
import { formatSize } from "../../../client/protocol/quantities.ts";
import { quoted } from "../../../client/protocol/user_error.ts";
import { HubError } from "../../hub_error.ts";

const STRING = String.raw`"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|` + "`[^`]*`";
const LABEL = new RegExp(String.raw`\s*(${STRING}|[^\s"'=,{}]+)\s*=\s*(${STRING})\s*(?:,|$)`, "sy");

// Bytes come in runs, since several may spell one character.
const ESCAPE =
  /((?:\\x[\da-fA-F]{2}|\\[0-3][0-7]{2})+)|\\u([\da-fA-F]{4})|\\U(00(?:0[\da-fA-F]|10)[\da-fA-F]{4})|\\(.)/gs;
const ESCAPED = new Map(Object.entries({ a: "\x07", b: "\b", f: "\f", n: "\n", r: "\r", t: "\t", v: "\v" }));

/** Each of a stream's lines repeats the work on its labels. */
export function checkLabelsSize(bytes: number): void {
  if (bytes <= MAX_LOKI_LABELS_BYTES) return;
  const message = `A stream's labels are over the limit of ${formatSize(MAX_LOKI_LABELS_BYTES)}.`;
  throw new HubError("bad_request", `${message} Put long values in the line or in its metadata.`);
}

export function readLabels(text: string): Member[] {
  const whole = text.trim() || "{}";
  if (!whole.startsWith("{") || !whole.endsWith("}")) throw notLabels(text);
  const inner = whole.slice(1, -1).trim();

  const labels: Member[] = [];
  for (LABEL.lastIndex = 0; LABEL.lastIndex < inner.length;) {
    const match = LABEL.exec(inner);
    if (!match) throw notLabels(text);
    labels.push({ key: unquoted(match[1]), json: JSON.stringify(unquoted(match[2])) });
  }
  return labels;
}

function notLabels(text: string): HubError {
  return new HubError("bad_request", `Cannot read the labels ${quoted(text)}. Write them as {app="shop", env="test"}.`);
}

function unquoted(text: string): string {
  if (text[0] === "`") return text.slice(1, -1);
  return text[0] === '"' || text[0] === "'" ? text.slice(1, -1).replace(ESCAPE, unescaped) : text;
}

function unescaped(escape: string, bytes?: string, short?: string, long?: string, character?: string): string {
  if (bytes) {
    const codes = bytes.split("\\").slice(1).map((code) => code[0] === "x" ? Number(`0${code}`) : parseInt(code, 8));
    return decodeLine(Buffer.from(codes));
  }
  if (character === undefined) return String.fromCodePoint(parseInt(short ?? long!, 16));
  // Some senders escape nothing, so the backslash in "C:\data" stays.
  return ESCAPED.get(character) ?? ("\\\"'".includes(character) ? character : escape);
}
