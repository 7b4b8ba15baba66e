import { useLayoutEffect, useRef } from "preact/hooks";

const TYPING = "input:not([type=checkbox], [type=radio]), textarea, select, dialog[open] *";
const PRESSABLE = "button, a, summary, input";

/** Acts on keys, by `event.key`, unless they are meant for whatever has the focus. */
export function useKeys(actions: Record<string, () => void>): void {
  const latest = useRef(actions);
  latest.current = actions;

  useLayoutEffect(() => {
    function onKeyDown(event: KeyboardEvent): void {
      const { key, ctrlKey, metaKey, altKey, defaultPrevented } = event;
      const target = event.target as Element;
      if (ctrlKey || metaKey || altKey || defaultPrevented || !Object.hasOwn(latest.current, key)) return;
      if (target.matches(TYPING) || ((key === " " || key === "Enter") && target.matches(PRESSABLE))) return;
      event.preventDefault();
      latest.current[key]();
    }
    document.addEventListener("keydown", onKeyDown);
    return () => document.removeEventListener("keydown", onKeyDown);
  }, []);
}
