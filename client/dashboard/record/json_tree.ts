// JSON as it was written: numbers keep their digits, and keys their order and their repeats.
import { unescaped } from "../../query/leaves.ts";

export interface JsonNode {
  type: "object" | "array" | "string" | "literal";
  /** A string's content. Anything else as it is written. */
  text: string;
  /** An array's members have their positions as keys. */
  members: [key: string, value: JsonNode][];
}

// A string may lack its closing quote, since a long line is cut.
const TOKEN = /"([^"\\]*(?:\\[^][^"\\]*)*)"?|[{}[\]]|[^\s"{}[\],:]+/g;
const UNFINISHED_ESCAPE = /\\u[\da-f]{0,3}$/i;

/** Containers below `depth` get their text and no members. Of text that is cut short it gives what there is. */
export function parseTree(json: string, depth = 100): JsonNode {
  const tokens = new RegExp(TOKEN);
  let isAtEnd = false;

  function nextToken(): RegExpExecArray | undefined {
    const token = isAtEnd ? null : tokens.exec(json);
    isAtEnd = token === null;
    return token ?? undefined;
  }

  function nodeAt(token: RegExpExecArray, depthLeft: number): JsonNode {
    if (token[1] !== undefined) return { type: "string", text: contentOf(token), members: [] };
    if (!opens(token)) return { type: "literal", text: token[0], members: [] };

    const type = token[0] === "{" ? "object" : "array";
    const members = depthLeft > 0 ? readMembers(type, depthLeft - 1) : skipMembers();
    return { type, text: json.slice(token.index, isAtEnd ? undefined : tokens.lastIndex), members };
  }

  function readMembers(type: "object" | "array", depthLeft: number): JsonNode["members"] {
    const members: JsonNode["members"] = [];
    for (let token; (token = nextToken()) && !closes(token);) {
      const value = type === "object" ? nextToken() : token;
      if (value) {
        members.push([type === "object" ? contentOf(token) : String(members.length), nodeAt(value, depthLeft)]);
      }
    }
    return members;
  }

  function skipMembers(): [] {
    for (let open = 1, token; open > 0 && (token = nextToken());) open += opens(token) ? 1 : closes(token) ? -1 : 0;
    return [];
  }

  const first = nextToken();
  return first ? nodeAt(first, depth) : { type: "literal", text: "", members: [] };
}

export function memberOf(node: JsonNode, key: string): JsonNode | undefined {
  return node.members.find(([name]) => name === key)?.[1];
}

function contentOf([whole, content = whole]: RegExpExecArray): string {
  const isCut = whole.length < content.length + 2;
  return unescaped(isCut ? content.replace(UNFINISHED_ESCAPE, "") : content);
}

function opens([text]: RegExpExecArray): boolean {
  return text === "{" || text === "[";
}

function closes([text]: RegExpExecArray): boolean {
  return text === "}" || text === "]";
}
