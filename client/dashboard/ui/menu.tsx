import type { ComponentChildren, VNode } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { Icon, type IconName } from "./icon.tsx";

interface MenuProps {
  icon: IconName;
  name: string;
  label?: string;
  class?: string;
  children(close: () => void): ComponentChildren;
}

/** A button that opens a panel. Esc closes it, and so does a click or the focus going elsewhere. */
export function Menu({ icon, name, label, class: extra = "", children }: MenuProps): VNode {
  const [isOpen, setOpen] = useState(false);
  const root = useRef<HTMLDivElement>(null);
  const button = useRef<HTMLButtonElement>(null);

  function close(): void {
    setOpen(false);
    button.current!.focus();
  }

  useEffect(() => {
    if (!isOpen) return;
    const listening = new AbortController();
    const options = { signal: listening.signal, capture: true };
    const closeIfOutside = ({ target }: Event) => root.current!.contains(target as Node) || setOpen(false);
    document.addEventListener("pointerdown", closeIfOutside, options);
    document.addEventListener("focusin", closeIfOutside, options);
    document.addEventListener(
      "keydown",
      (event) => event.key === "Escape" && (event.preventDefault(), close()),
      options,
    );
    return () => listening.abort();
  }, [isOpen]);

  return (
    <div class={`menu ${extra}`} ref={root}>
      <button
        type="button"
        class="tool"
        ref={button}
        title={name}
        aria-label={label && label !== name ? `${name}: ${label}` : name}
        aria-expanded={isOpen}
        onClick={() => setOpen(!isOpen)}
      >
        <Icon name={icon} />
        {label && <span class="label">{label}</span>}
      </button>
      {isOpen && <div class="panel" role="group" aria-label={name}>{children(close)}</div>}
    </div>
  );
}
