import type { VNode } from "preact";
import { useEffect, useLayoutEffect, useMemo, useRef, useState } from "preact/hooks";
import type { QueryError } from "../../query/query.ts";
import { address, go } from "../state/address.ts";
import { compactCount } from "../ui/format.ts";
import { Icon } from "../ui/icon.tsx";
import { useKeys } from "../ui/use_keys.ts";
import { type Suggestion, typingAt } from "./completion.ts";
import { SavedQueries } from "./saved_queries.tsx";
import { tryParse } from "./terms.ts";
import { TimeRange } from "./time_range.tsx";
import { useSuggestions } from "./use_suggestions.ts";

/** A query is often wrong while it is being typed, so it is not faulted at once. */
const FAULT_DELAY_MS = 900;

export function QueryBar(): VNode {
  return (
    <div class="query-bar" role="search">
      <QueryInput />
      <SavedQueries />
      <TimeRange />
    </div>
  );
}

function QueryInput(): VNode {
  const applied = address.value.query;
  const input = useRef<HTMLInputElement>(null);
  const [draft, setDraft] = useState(applied);
  /** Where suggestions are wanted, if they are. */
  const [caret, setCaret] = useState<number | undefined>(undefined);
  const [active, setActive] = useState(-1);
  const [settled, setSettled] = useState(applied);

  useLayoutEffect(() => setDraft(applied), [applied]);
  useEffect(() => {
    const timer = setTimeout(() => setSettled(draft), FAULT_DELAY_MS);
    return () => clearTimeout(timer);
  }, [draft]);
  useKeys({ "/": () => input.current!.select() });

  const { error } = useMemo(() => tryParse(draft), [draft]);
  const typing = caret === undefined ? undefined : typingAt(draft, caret);
  const suggestions = useSuggestions(typing);
  const fault = settled === draft && suggestions.length === 0 ? error : undefined;

  function edited(): void {
    setDraft(input.current!.value);
    setCaret(input.current!.selectionEnd ?? undefined);
    setActive(-1);
  }

  function accept({ text }: Suggestion): void {
    input.current!.setRangeText(text, typing!.start, typing!.end, "end");
    edited();
    if (text.endsWith(" ")) setCaret(undefined);
  }

  function submit(): void {
    const query = input.current!.value;
    setCaret(undefined);
    setSettled(query);
    if (tryParse(query).error) return;
    go({ query: query.trim() });
    leave();
  }

  function leave(): void {
    input.current!.blur();
    document.querySelector<HTMLElement>("[data-home]")?.focus();
  }

  function onKeyDown(event: KeyboardEvent): void {
    if (event.isComposing) return;
    const { key, shiftKey } = event;
    const count = suggestions.length;
    const completes = key === "Tab" && !shiftKey && count > 0 && (active >= 0 || typing!.start < typing!.end);

    if (key === "ArrowDown" && count === 0) edited();
    else if (key === "ArrowDown") setActive((active + 1) % count);
    else if (key === "ArrowUp" && count > 0) setActive((Math.max(active, 0) + count - 1) % count);
    else if (completes || (key === "Enter" && suggestions[active])) accept(suggestions[active] ?? suggestions[0]);
    else if (key === "Enter") submit();
    else if (key === "Escape" && count > 0) setCaret(undefined);
    else if (key === "Escape") leave();
    else return;
    event.preventDefault();
  }

  return (
    <div class="query-input">
      <Icon name="search" />
      <input
        ref={input}
        value={draft}
        role="combobox"
        aria-label="Query"
        aria-autocomplete="list"
        aria-expanded={suggestions.length > 0}
        aria-controls="suggestions"
        aria-activedescendant={suggestions[active] && `suggestion-${active}`}
        aria-invalid={fault !== undefined}
        aria-describedby={fault && "query-fault"}
        placeholder='Search for a word, "a phrase", field:value or ms>500'
        enterkeyhint="search"
        autocomplete="off"
        autocapitalize="off"
        spellcheck={false}
        onInput={edited}
        onKeyDown={onKeyDown}
        onBlur={() => setCaret(undefined)}
      />
      {draft === ""
        ? <kbd aria-hidden="true">/</kbd>
        : (
          <button type="button" class="icon-button" aria-label="Clear the query" onClick={clear}>
            <Icon name="close" />
          </button>
        )}
      <Suggestions suggestions={suggestions} active={active} onAccept={accept} />
      {fault && <Fault source={draft} error={fault} />}
    </div>
  );

  function clear(): void {
    setDraft("");
    go({ query: "" });
  }
}

interface SuggestionsProps {
  suggestions: Suggestion[];
  active: number;
  onAccept(suggestion: Suggestion): void;
}

function Suggestions({ suggestions, active, onAccept }: SuggestionsProps): VNode {
  return (
    <ul
      id="suggestions"
      class="panel suggestions"
      role="listbox"
      aria-label="Suggestions"
      hidden={suggestions.length === 0}
      // The input must keep the focus.
      onMouseDown={(event) => event.preventDefault()}
    >
      {suggestions.map((suggestion, index) => (
        <li
          key={suggestion.text}
          id={`suggestion-${index}`}
          role="option"
          aria-selected={index === active}
          onClick={() => onAccept(suggestion)}
        >
          <span>{suggestion.label}</span>
          {suggestion.count !== undefined && <small>{compactCount(suggestion.count)}</small>}
        </li>
      ))}
    </ul>
  );
}

function Fault({ source, error: { message, position, hint } }: { source: string; error: QueryError }): VNode {
  const from = Math.max(0, position - 40);
  return (
    <div id="query-fault" class="panel query-fault" role="alert">
      <code>
        {from > 0 && "…"}
        {source.slice(from, position)}
        <mark>{source[position] ?? " "}</mark>
        {source.slice(position + 1, position + 40)}
      </code>
      <p>{message.slice(0, message.length - hint.length)}</p>
      <p class="quiet">{hint}</p>
    </div>
  );
}
