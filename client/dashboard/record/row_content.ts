import type { Line } from "../feed/line.ts";
import { type JsonNode, parseTree } from "./json_tree.ts";

/** Fields that one row shows. The drawer has them all. */
const MAX_FIELDS = 40;

/** The kinds of record that have rows of their own look, and the fields that such a row leaves to its message. */
const SAID = new Map([["file", ["path", "change", "size", "from"]], ["gap", []], ["image", ["name", "mime", "data"]]]);

/** They are long and say little, so they go last. */
const IDS = ["trace_id", "span_id", "parent_id"];

export interface Field {
  path: string;
  text: string;
}

/** A line as a row shows it. */
export interface RowContent {
  kind: "file" | "gap" | "image" | undefined;
  /** The message's first line. */
  message: string;
  /** Values of one line. Objects are flattened to dotted paths. */
  fields: Field[];
  /** The rest of the message, and values of several lines, such as stack traces. */
  folded: Field[];
}

export function rowContentOf({ time, text }: Line): RowContent {
  if (time === "") return { kind: undefined, message: text, fields: [], folded: [] };

  const [, , msg, ...rest] = parseTree(text).members;
  const [message, ...more] = (msg?.[1].text ?? "").trimEnd().split(/\r?\n/);
  const all = rest.flatMap(([key, node]) => flatten(key, node));
  const marker = all.find(({ path, text }) => path === "_kind" && SAID.has(text));
  const isFolded = (field: Field): boolean => field.text.trimEnd().includes("\n");

  return {
    kind: marker?.text as RowContent["kind"],
    message,
    fields: all.filter((field) => field !== marker && !isFolded(field)),
    folded: [...(more.length > 0 ? [{ path: "msg", text: more.join("\n") }] : []), ...all.filter(isFolded)],
  };
}

/** The fields that follow the message: not those in columns, nor those that a notice's message already gives. */
export function inlineFields({ kind, fields }: RowContent, columns: readonly string[]): Field[] {
  const said = SAID.get(kind!) ?? [];
  return fields.filter(({ path }) => !columns.includes(path) && !said.includes(path))
    .sort((a, b) => Number(IDS.includes(a.path)) - Number(IDS.includes(b.path))).slice(0, MAX_FIELDS);
}

function flatten(path: string, node: JsonNode): Field[] {
  if (node.type !== "object" || node.members.length === 0) return [{ path, text: node.text }];
  return node.members.flatMap(([key, inner]) => flatten(`${path}.${key}`, inner));
}
