import { signal } from "@preact/signals";
import { useRef } from "preact/hooks";
import { getJson, type Parameters } from "../hub/request.ts";
import { type Answer, useAnswer } from "../hub/use_answer.ts";
import { address } from "../state/address.ts";

const REFRESH_MS = 2000;

/** Whether the user has paused the view. */
export const paused = signal(false);

/** Whether the pointer or the focus is on a list whose rows would move away under it. */
export const held = signal(false);

/** A `version` that changes with the clock, unless the view stands still or what it shows can't change. */
export function useLiveVersion(isLive: boolean = address.value.until === ""): () => number {
  const version = useRef(0);
  return () => {
    if (isLive && !paused.peek() && !held.peek()) version.current = Math.floor(Date.now() / REFRESH_MS);
    return version.current;
  };
}

/** A telemetry route's answer, kept fresh. */
export function useLive<T extends object>(route: string, parameters: Parameters): Answer<T> {
  return useAnswer(
    JSON.stringify([route, parameters]),
    (signal, timeout) => getJson<T>(route, { ...parameters, timeout }, signal),
    { version: useLiveVersion() },
  );
}
