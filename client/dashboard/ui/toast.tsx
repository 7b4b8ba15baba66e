import { signal } from "@preact/signals";
import type { VNode } from "preact";

const SHOWN_MS = 2500;

const message = signal("");
let timer: ReturnType<typeof setTimeout> | undefined;

/** Says something for a moment. */
export function toast(text: string): void {
  message.value = text;
  clearTimeout(timer);
  timer = setTimeout(() => message.value = "", SHOWN_MS);
}

export function Toast(): VNode {
  return <div class="toast" aria-live="polite">{message.value && <p>{message.value}</p>}</div>;
}
