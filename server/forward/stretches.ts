// Cuts streams into stretches, and makes the batch of each: when it is planned, and again after a restart.
import { Buffer } from "node:buffer";
import type { Cursor } from "../../client/protocol/frames.ts";
import { BATCH_BYTES } from "../../client/protocol/limits.ts";
import { readStep } from "../live/read_step.ts";
import { type Catalog, compareCursors } from "../store/catalog.ts";
import { markLines, type Route } from "./marks.ts";
import type { Stretch } from "./state_file.ts";

export interface Source {
  catalog: Catalog;
  route: Route;
  now(): number;
}

/** The payload is empty if the other hub is to get nothing of the stretch. */
export interface StretchBatch extends Stretch {
  payload: Uint8Array;
}

/** The batch that follows a cursor which is behind the head. */
export async function nextBatch(source: Source, seq: number, stream: string, from: Cursor): Promise<StretchBatch> {
  const { catalog } = source;
  const step = await readStep(catalog, stream, from, BATCH_BYTES);
  if (!("to" in step)) {
    return { seq, stream, from, to: { file: from.file, offset: step.end }, payload: marked(source, step.lines) };
  }
  if (!step.gap) return { seq, stream, from, to: step.to, payload: new Uint8Array() };

  // One record for a run of missing files.
  let { to } = step;
  while (compareCursors(to, catalog.heads.get(stream)!) < 0) {
    const next = await readStep(catalog, stream, to, 1);
    if (!("to" in next)) break;
    to = next.to;
  }
  return gapBatch(source, { seq, stream, from, to });
}

/** The same lines as the first time, or a `gap` record if they have gone since. */
export async function batchAgain(source: Source, stretch: Stretch): Promise<StretchBatch> {
  const { stream, from, to } = stretch;
  if (stretch.gap) return gapBatch(source, stretch);
  if (from.file !== to.file) return { ...stretch, payload: new Uint8Array() };

  const lines = await source.catalog.read(stream, from.file, from.offset, to.offset);
  if (lines?.length !== to.offset - from.offset) return gapBatch(source, stretch);
  return { ...stretch, payload: marked(source, lines) };
}

/** The lines can't be counted any more, so `dropped` is the least that it can be. */
function gapBatch({ route, now }: Source, stretch: Stretch): StretchBatch {
  const { from, to } = stretch;
  const msg = `The records from byte ${from.offset} of ${from.file} up to byte ${to.offset} of ${to.file} ` +
    `were removed from ${route.name} before they were forwarded`;
  const record = { time: new Date(now()).toISOString(), level: "warn", msg, _kind: "gap", dropped: 1, from, to };
  return { ...stretch, gap: true, payload: Buffer.from(markLines(JSON.stringify(record), route)) };
}

function marked({ route }: Source, lines: Uint8Array): Uint8Array {
  return Buffer.from(markLines(Buffer.from(lines.buffer, lines.byteOffset, lines.length).toString(), route));
}
