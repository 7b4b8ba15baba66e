// RFC 5424's structured data: `[id name="value" name="value"][id …]`.
import { objectJson } from "../records/fields.ts";

const ELEMENT = /\[([^\s=\]"]{1,255})/y;
const PARAMETER = / ([^\s=\]"]{1,255})="/y;

type Parameters = Map<string, string[]>;

/** The elements at the start of `text` as JSON, and where they end. Undefined if they are malformed. */
export function readStructuredData(text: string): { json: string; end: number } | undefined {
  const elements = new Map<string, Parameters>();
  let at = 0;
  do {
    const id = nameAt(ELEMENT, text, at);
    if (id === undefined) return undefined;
    at = readParameters(text, ELEMENT.lastIndex, elements.getOrInsert(id, new Map()));
    if (text[at++] !== "]") return undefined;
  } while (text[at] === "[");

  const members = Array.from(elements, ([key, parameters]) => ({ key, json: parametersJson(parameters) }));
  return { json: objectJson(members), end: at };
}

function nameAt(pattern: RegExp, text: string, at: number): string | undefined {
  pattern.lastIndex = at;
  return pattern.exec(text)?.[1];
}

function readParameters(text: string, at: number, parameters: Parameters): number {
  for (let name; (name = nameAt(PARAMETER, text, at)) !== undefined; at++) {
    const start = PARAMETER.lastIndex;
    for (at = start; at < text.length && text[at] !== '"';) at += text[at] === "\\" ? 2 : 1;
    // Before any other character a backslash is itself.
    parameters.getOrInsert(name, []).push(text.slice(start, at).replace(/\\(["\\\]])/g, "$1"));
  }
  return at;
}

/** A name may come more than once, and then has a list. */
function parametersJson(parameters: Parameters): string {
  return objectJson(
    Array.from(parameters, ([key, all]) => ({ key, json: JSON.stringify(all.length > 1 ? all : all[0]) })),
  );
}
