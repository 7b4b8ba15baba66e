import { address, hrefOf } from "../state/address.ts";
import { copy } from "./copy.ts";

/** A link to a line leaves out a range that moves with the clock, which would one day lose the line. */
export function copyLink(): void {
  const { at, since, until } = address.peek();
  if (!at) return void copy(hrefOf({}), "a link to this view");
  const fixed = (bound: string): string => /^\d{4}-/.test(bound) ? bound : "";
  copy(hrefOf({ since: fixed(since), until: fixed(until), at, open: true }), "a link to this line");
}
