import type { VNode } from "preact";
import { useRef } from "preact/hooks";
import { IconButton } from "./icon.tsx";
import { useKeys } from "./use_keys.ts";

const KEYS = [
  ["/", "Search"],
  ["Space", "Pause, or go back to live"],
  ["j k", "Next or previous line, or row"],
  ["g G", "Oldest line, or live"],
  ["e E", "Next or previous error"],
  ["Enter", "Open or close the record"],
  ["c", "Show the line in its stream"],
  ["y", "Copy a link"],
  ["o", "Unfold or fold a trace"],
  ["w", "Wrap long lines"],
  ["← →", "Move along a chart"],
  ["Esc", "Close, or let go"],
  ["?", "This help"],
];

const QUERIES = [
  ["timeout", "A whole word, in any field"],
  ["time* *out*", "Part of a word"],
  ['"disk full"', "A phrase"],
  ["a OR b", "Either"],
  ["-healthz", "Without"],
  ["host:web", "A word in a field"],
  ["host:=web-1", "The exact value"],
  ["trace_id:*", "Has the field"],
  ["ms>500", "A number"],
  ["level>=warn", "Levels"],
  ["/time.?out/", "A regular expression"],
];

export function Help(): VNode {
  const dialog = useRef<HTMLDialogElement>(null);
  const open = (): void => dialog.current!.showModal();
  const close = (): void => dialog.current!.close();
  useKeys({ "?": open });

  return (
    <>
      <IconButton icon="help" name="Help" onClick={open} />
      <dialog
        class="help"
        ref={dialog}
        aria-label="Help"
        onClick={({ target }) => target === dialog.current && close()}
      >
        <div>
          <IconButton icon="close" name="Close the help" onClick={close} />
          <section>
            <h2>Keys</h2>
            <dl>
              {KEYS.map(([keys, meaning]) => (
                <div key={keys}>
                  <dt>{keys.split(" ").map((key) => <kbd key={key}>{key}</kbd>)}</dt>
                  <dd>{meaning}</dd>
                </div>
              ))}
            </dl>
          </section>
          <section>
            <h2>Queries</h2>
            <dl>
              {QUERIES.map(([query, meaning]) => (
                <div key={query}>
                  <dt>
                    <code>{query}</code>
                  </dt>
                  <dd>{meaning}</dd>
                </div>
              ))}
            </dl>
          </section>
        </div>
      </dialog>
    </>
  );
}
