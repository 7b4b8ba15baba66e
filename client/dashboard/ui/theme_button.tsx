import { effect } from "@preact/signals";
import type { VNode } from "preact";
import { theme } from "../state/remembered.ts";
import { IconButton } from "./icon.tsx";

effect(() => void (document.documentElement.dataset.theme = theme.value));

/** Switching back to what the system prefers follows the system again. */
export function ThemeButton(): VNode {
  function toggle(): void {
    const system = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
    const wanted = (theme.value || system) === "dark" ? "light" : "dark";
    theme.value = wanted === system ? "" : wanted;
  }
  return <IconButton icon="theme" name="Switch between light and dark" onClick={toggle} />;
}
