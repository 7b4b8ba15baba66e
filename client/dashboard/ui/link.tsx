import type { ComponentChildren, VNode } from "preact";
import { type Address, address, go, hrefOf } from "../state/address.ts";

interface LinkProps {
  to: Partial<Address>;
  class?: string;
  title?: string;
  current?: boolean;
  children: ComponentChildren;
}

/** A real link to a changed view, which a plain click follows without loading the page again. */
export function Link({ to, current, children, ...attributes }: LinkProps): VNode {
  function onClick(event: MouseEvent): void {
    if (event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    go(to);
  }
  const href = hrefOf(to, address.value);
  return <a {...attributes} href={href} aria-current={current ? "page" : undefined} onClick={onClick}>{children}</a>;
}
