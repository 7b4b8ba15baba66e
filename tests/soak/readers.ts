import { setTimeout as sleep } from "node:timers/promises";
import { subscribe } from "../../client/mod.ts";
import type { Search, Seen, Sent } from "./checker.ts";

const SEARCH_EVERY_MS = 300;
const RECENT_LINES = 20;

export interface SoakViewer extends Seen {
  /** The latest message of each sender. */
  latest: Map<string, string>;
  done: Promise<void>;
}

export interface ViewerOptions extends Omit<Seen, "lines" | "troubles"> {
  url: string;
  signal: AbortSignal;
  /** Whether it stops taking lines for a while, now and then. */
  dawdles?: boolean;
}

export function startViewer({ url, signal, dawdles, ...identity }: ViewerOptions): SoakViewer {
  const viewer: Omit<SoakViewer, "done"> = { ...identity, lines: [], troubles: [], latest: new Map() };
  const { streams, level } = identity;
  const onGap = (gap: object) => viewer.troubles.push(`was told of a gap: ${JSON.stringify(gap)}`);

  async function follow() {
    const query = level && `level:${level}`;
    for await (
      const { stream, file, offset, line, record } of subscribe({ url, streams, query, from: "start", signal, onGap })
    ) {
      viewer.lines.push({ stream, file, offset, line });
      viewer.latest.set(record.msg.split(/n\d/, 1)[0], record.msg);
      if (dawdles && viewer.lines.length % 2000 === 0) await sleep(2000);
    }
  }
  return Object.assign(viewer, { done: follow().catch((error) => void viewer.troubles.push(`was refused: ${error}`)) });
}

/** Looks for lines that are acknowledged, new and old. A hub that is away gives no answer to judge. */
export async function search(url: string, senders: Sent[], random: () => number, finish: AbortSignal) {
  const searches: Search[] = [];
  while (!finish.aborted) {
    await sleep(SEARCH_EVERY_MS);
    const { stream, messages, acknowledged } = senders[Math.floor(random() * senders.length)];
    const back = Math.floor(random() * (random() < 0.5 ? Math.min(RECENT_LINES, acknowledged) : acknowledged));
    const word = messages[acknowledged - 1 - back]?.split(" ", 1)[0];
    if (!word) continue;

    const answer = await fetch(`${url}/api/search?stream=${stream}&q=${word}`, { signal: AbortSignal.timeout(5000) })
      .then((response) => response.json()).catch(() => undefined);
    if (!answer?.hits || answer.partial) continue;
    const hits = answer.hits.map(({ file, offset }: Search["hits"][0]) => ({ file, offset }));
    searches.push({ stream, word, hits });
  }
  return searches;
}
