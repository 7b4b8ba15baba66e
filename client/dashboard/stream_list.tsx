import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";

export const ALL_STREAMS = "*";

// The list of names has no push route: a subscription to everything, only to learn names, would carry every line.
const REFRESH_MS = 3000;

interface StreamListProps {
  selected: string;
  /** Streams that have rows on show, which may be newer than the list. */
  seen: readonly string[];
}

export function StreamList({ selected, seen }: StreamListProps): VNode {
  const names = [...new Set([...useStreamNames(), ...seen])].sort();
  return (
    <nav aria-label="Streams">
      {[ALL_STREAMS, ...names].map((name) => (
        <a key={name} href={`#${name}`} title={name} aria-current={name === selected ? "page" : undefined}>
          {name === ALL_STREAMS ? "All streams" : name}
        </a>
      ))}
    </nav>
  );
}

function useStreamNames(): string[] {
  const [names, setNames] = useState<string[]>([]);

  useEffect(() => {
    const refresh = async (): Promise<void> => {
      try {
        const response = await fetch("api/streams", { signal: AbortSignal.timeout(REFRESH_MS) });
        const { streams }: { streams: { name: string }[] } = await response.json();
        setNames(streams.map(({ name }) => name));
      } catch {
        // The status in the header already says that the hub is away.
      }
    };
    refresh();
    const timer = setInterval(refresh, REFRESH_MS);
    return () => clearInterval(timer);
  }, []);
  return names;
}
