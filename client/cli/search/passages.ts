import { z } from "zod";
import { MIB } from "../../protocol/limits.ts";
import { type HubApi, HubFailure } from "../hub_api.ts";
import { warn } from "../terminal.ts";
import { type Hit, hitSchema, parseKeepingRecords } from "./answer.ts";

// Passages wait this long for a later hit to join them. Past it, lines that two passages share are printed twice.
const HELD_LINES = 5000;
const HELD_CHARACTERS = 16 * MIB;

const contextSchema = z.object({ before: z.array(hitSchema), after: z.array(hitSchema) });

/** Lines that follow each other in one stream. */
export type Passage = (Hit & { isHit?: boolean })[];

/** Each hit among the lines around it. Passages that overlap are joined, and come in the order of their first hits. */
export async function* passagesOf(hub: HubApi, pages: AsyncIterable<Hit[]>, lines: number): AsyncGenerator<Passage> {
  const held: Passage[] = [];
  for await (const page of pages) {
    for (const hit of page) {
      hold(held, await passageAround(hub, hit, lines));
      while (isTooMuch(held)) yield held.shift()!;
    }
  }
  yield* held;
}

async function passageAround(hub: HubApi, hit: Hit, lines: number): Promise<Passage> {
  const { stream, file, offset } = hit;
  try {
    const parameters = { stream, file, offset, before: lines, after: lines };
    const { before, after } = await hub.json("context", parameters, contextSchema, parseKeepingRecords);
    return [...before, { ...hit, isHit: true }, ...after];
  } catch (error) {
    if (!(error instanceof HubFailure && error.status === 404)) throw error;
    warn(`The hub no longer has the lines around a hit in ${stream}/${file}.`);
    return [{ ...hit, isHit: true }];
  }
}

function hold(held: Passage[], passage: Passage): void {
  let place = held.length;
  // A passage can bridge two others, since hits come by time and a stream need not be in that order.
  for (let index = held.length - 1; index >= 0; index--) {
    const joined = join(held[index], passage) ?? join(passage, held[index]);
    if (!joined) continue;
    held.splice(index, 1);
    [passage, place] = [joined, index];
  }
  held.splice(place, 0, passage);
}

/** Both as one, if `later` starts within `earlier`. */
function join(earlier: Passage, later: Passage): Passage | undefined {
  const [{ stream, file, offset }] = later;
  const start = earlier.findIndex((line) => line.offset === offset && line.file === file && line.stream === stream);
  if (start < 0) return undefined;

  const joined = [...earlier];
  later.forEach((line, index) => {
    if (!joined[start + index]?.isHit) joined[start + index] = line;
  });
  return joined;
}

function isTooMuch(held: Passage[]): boolean {
  let lines = 0;
  let characters = 0;
  for (const passage of held) {
    lines += passage.length;
    for (const { record } of passage) characters += record.length;
  }
  return lines > HELD_LINES || characters > HELD_CHARACTERS;
}
