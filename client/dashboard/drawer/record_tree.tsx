import type { VNode } from "preact";
import { useMemo, useState } from "preact/hooks";
import { fieldName, valueTerm, withTerm } from "../query/terms.ts";
import { queryMarker } from "../record/highlights.ts";
import { type JsonNode, parseTree } from "../record/json_tree.ts";
import { richText } from "../record/rich_text.tsx";
import { address, go, toggleColumn } from "../state/address.ts";
import { copy } from "../ui/copy.ts";
import { counted } from "../ui/format.ts";
import { Icon, IconButton } from "../ui/icon.tsx";

// A record may be a megabyte, so its members and its text come in helpings.
const MEMBERS_AT_A_TIME = 100;
const CHARACTERS_AT_A_TIME = 20_000;
const OPEN_DEPTH = 2;
const SHORT_VALUE = 80;

/** Such as a picture's bytes. Only its start is shown at first. */
const BASE64 = /^[A-Za-z\d+/]{400}/;

interface MemberProps {
  name: string;
  node: JsonNode;
  /** As a query names it: arrays add nothing. */
  path: string;
  depth: number;
  inArray: boolean;
}

export function RecordTree({ text, isRecord }: { text: string; isRecord: boolean }): VNode {
  const node = useMemo(() => parseTree(text), [text]);
  return isRecord ? <Members name="" node={node} path="" depth={0} inArray={false} /> : <pre>{text}</pre>;
}

function Members({ node, path, depth, inArray }: MemberProps): VNode {
  const [shown, setShown] = useState(MEMBERS_AT_A_TIME);
  const isArray = node.type === "array";
  return (
    <ul class="tree">
      {node.members.slice(0, shown).map(([name, inner], index) => (
        <Member
          key={index}
          name={name}
          node={inner}
          path={isArray ? path : depth === 0 ? name : `${path}.${name}`}
          depth={depth + 1}
          inArray={inArray || isArray}
        />
      ))}
      {node.members.length > shown && (
        <li>
          <button type="button" class="more" onClick={() => setShown(shown + 10 * MEMBERS_AT_A_TIME)}>
            {node.members.length - shown} more
          </button>
        </li>
      )}
    </ul>
  );
}

function Member(props: MemberProps): VNode {
  const { name, node, depth } = props;
  const [isOpen, setOpen] = useState(depth <= OPEN_DEPTH && node.members.length <= MEMBERS_AT_A_TIME);
  if (node.members.length === 0) {
    return (
      <li class="member" data-long={node.text.length > SHORT_VALUE || node.text.includes("\n")}>
        <span class="key">{name}</span>
        <Value {...props} />
        <Actions {...props} />
      </li>
    );
  }

  return (
    <li>
      <div class="member">
        <button type="button" class="key" aria-expanded={isOpen} onClick={() => setOpen(!isOpen)}>
          <Icon name="chevron" />
          {name}
        </button>
        <span class="summary">{counted(node.members.length, node.type === "array" ? "item" : "field")}</span>
        <Actions {...props} />
      </div>
      {isOpen && <Members {...props} />}
    </li>
  );
}

function Value({ node: { type, text }, path }: MemberProps): VNode {
  const [shown, setShown] = useState(() => BASE64.test(text) ? SHORT_VALUE / 2 : CHARACTERS_AT_A_TIME);
  return (
    <span class="value" data-type={type}>
      {text === "" ? '""' : richText(path, text.slice(0, shown), queryMarker.value)}
      {text.length > shown && (
        <button
          type="button"
          class="more"
          onClick={() => setShown(Math.max(CHARACTERS_AT_A_TIME, shown * 10))}
        >
          {counted(text.length - shown, "more character")}
        </button>
      )}
    </span>
  );
}

function Actions({ node, path, inArray }: MemberProps): VNode {
  const { query, columns } = address.value;
  const isContainer = node.type === "object" || node.type === "array";
  const canBeColumn = !inArray && node.type !== "object" && !["time", "level", "msg"].includes(path);

  function filter(sign: string): void {
    const term = isContainer ? `${fieldName(path)}:*` : valueTerm(path, node.text);
    go({ query: withTerm(query, sign + term) });
  }

  return (
    <span class="actions">
      <IconButton icon="plus" name={`Only lines with this ${path}`} onClick={() => filter("")} />
      <IconButton icon="minus" name={`Hide lines with this ${path}`} onClick={() => filter("-")} />
      {canBeColumn && (
        <IconButton
          icon="columns"
          name={`Show ${path} as a column`}
          pressed={columns.includes(path)}
          onClick={() => toggleColumn(path)}
        />
      )}
      <IconButton icon="copy" name={`Copy ${path}`} onClick={() => copy(node.text, "the value")} />
    </span>
  );
}
