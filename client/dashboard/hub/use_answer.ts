import { useEffect, useRef, useState } from "preact/hooks";
import { messageOf } from "../../protocol/user_error.ts";
import { Refusal } from "./request.ts";

const CHECK_EVERY_MS = 1000;

/** An answer that took a second is not asked for again within ten, so an open page is a light load. */
const REST_FACTOR = 10;

/** A first answer must be quick. If that cuts it short, it stays on show while the hub is given longer. */
const QUICK = "1s";
const PATIENT = "8s";

export interface Answer<T> {
  value?: T;
  error?: string;
  /** Whether that error may pass, and the hub is being asked again. */
  retrying: boolean;
  /** The value, if any, is for an earlier key. */
  loading: boolean;
}

export interface AnswerOptions {
  /** The question is asked again whenever this gives something new. */
  version?(): unknown;
  /** How long a key must stand before it is asked about. */
  delayMs?: number;
}

/**
 * Asks the hub whenever `key` changes, and cancels the question before. With no key it asks nothing. `timeout` is for
 * the routes that take one.
 */
export function useAnswer<T extends object>(
  key: string | undefined,
  ask: (signal: AbortSignal, timeout: string) => Promise<T>,
  options: AnswerOptions = {},
): Answer<T> {
  const [answer, setAnswer] = useState<{ key?: string; value?: T; error?: string; retrying?: boolean }>({});
  const latest = useRef(options);
  latest.current = options;

  useEffect(() => {
    if (key === undefined) return;
    const stop = new AbortController();
    let timer = setTimeout(load, options.delayMs);
    let timeout = QUICK;

    async function load(): Promise<void> {
      const started = performance.now();
      const version = latest.current.version?.();
      let isDue = (): boolean => latest.current.version?.() !== version;
      try {
        const value = await ask(stop.signal, timeout);
        if (stop.signal.aborted) return;
        setAnswer({ key, value });
        if ("partial" in value && value.partial && timeout === QUICK) {
          timeout = PATIENT;
          return load();
        }
      } catch (error) {
        if (stop.signal.aborted) return;
        const retrying = !(error instanceof Refusal);
        setAnswer((old) => ({
          key,
          value: old.key === key ? old.value : undefined,
          error: messageOf(error),
          retrying,
        }));
        if (retrying) isDue = () => true;
      }

      const check = (): unknown => !document.hidden && isDue() ? load() : timer = setTimeout(check, CHECK_EVERY_MS);
      const rest = CHECK_EVERY_MS + REST_FACTOR * (performance.now() - started);
      timer = setTimeout(check, rest);
    }

    return () => {
      stop.abort();
      clearTimeout(timer);
    };
  }, [key]);

  const { error, retrying = false } = answer.key === key ? answer : {};
  return { value: answer.value, error, retrying, loading: answer.key !== key };
}

/** A `version` that changes with the clock. */
export function every(milliseconds: number): () => number {
  return () => Math.floor(Date.now() / milliseconds);
}
