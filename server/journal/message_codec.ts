// A group as JetStream messages. Each is a line of JSON and a part of the group's bytes. Other hubs' messages may come
// between the parts, so a group takes its place in the order at its last one.
import { Buffer } from "node:buffer";
import { z } from "zod";
import { LINE_FEED } from "../../client/protocol/record.ts";
import { decodeSegment, encodeGroup } from "./group_codec.ts";
import type { Entry } from "./journal.ts";

const VERSION = 1;

const ENTRY_OVERHEAD_BYTES = 512;

const versionSchema = z.object({ tailrace: z.int() });

const labelSchema = z.object({
  /** A journal that appends, from its opening to its closing. */
  writer: z.string(),
  group: z.int(),
  part: z.int(),
  parts: z.int(),
  /**
   * The group is void unless it ends within this many bytes of the journal. That bounds what readers hold, and it is
   * in the message so that they all decide alike.
   */
  reach: z.number(),
});

export type Label = z.infer<typeof labelSchema>;

export interface Message {
  label: Label;
  bytes: Uint8Array;
}

/** Roughly what they take in a message. */
export function weightOf(entries: readonly Entry[]): number {
  return entries.reduce((sum, { payload }) => sum + payload.length + ENTRY_OVERHEAD_BYTES, 0);
}

/** The messages of one group, each made when it is asked for. */
export function* encodeMessages(
  entries: readonly Entry[],
  { writer, group, reach }: Omit<Label, "part" | "parts">,
  partBytes: number,
): Generator<Uint8Array> {
  const chunks = encodeGroup(0, entries).reverse();
  const parts = Math.ceil(chunks.reduce((sum, chunk) => sum + chunk.length, 0) / partBytes);

  for (let part = 0; part < parts; part++) {
    const label = JSON.stringify({ tailrace: VERSION, writer, group, part, parts, reach });
    const pieces: Uint8Array[] = [Buffer.from(`${label}\n`)];
    for (let room = partBytes, chunk; room > 0 && (chunk = chunks.pop()); room -= chunk.length) {
      if (chunk.length > room) chunks.push(chunk.subarray(room));
      pieces.push(chunk.subarray(0, room));
    }
    yield Buffer.concat(pieces);
  }
}

/** `"foreign"` for what no hub wrote, and `"newer"` for what a later release did. */
export function decodeMessage(data: Uint8Array): Message | "foreign" | "newer" {
  try {
    const end = data.indexOf(LINE_FEED);
    const head: unknown = JSON.parse(new TextDecoder().decode(data.subarray(0, Math.max(0, end))));
    if (versionSchema.parse(head).tailrace > VERSION) return "newer";
    return { label: labelSchema.parse(head), bytes: data.subarray(end + 1) };
  } catch {
    return "foreign";
  }
}

/** `undefined` if the bytes fail their checksum. */
export function decodeParts(parts: readonly Uint8Array[]): Entry[] | undefined {
  const [stretch] = decodeSegment(parts.length === 1 ? parts[0] : Buffer.concat(parts));
  return stretch?.kind === "group" ? stretch.entries.map(({ entry }) => entry) : undefined;
}

interface Unfinished {
  group: number;
  first: number;
  parts: Uint8Array[];
  room: number;
}

/** Joins groups' parts. From `oldest` on, a new one comes to the same groups as this one. */
export class Assembler {
  /** By writer, the oldest first. */
  #unfinished = new Map<string, Unfinished>();

  /** The position of the first part of the oldest unfinished group. */
  get oldest(): number | undefined {
    return this.#unfinished.values().next().value?.first;
  }

  /** Gives the parts of the group that this message finishes, if it finishes one. */
  take(position: number, { label, bytes }: Message): Uint8Array[] | undefined {
    for (const [writer, group] of this.#unfinished) {
      if ((group.room -= bytes.length) < 0) this.#unfinished.delete(writer);
    }

    const known = this.#unfinished.get(label.writer);
    const goesOn = known?.group === label.group && known.parts.length === label.part;
    if (!goesOn) this.#unfinished.delete(label.writer);
    if (!goesOn && label.part > 0) return undefined;

    const group = goesOn ? known : { group: label.group, first: position, parts: [], room: label.reach };
    if (group.parts.push(bytes) < label.parts) return void this.#unfinished.set(label.writer, group);
    this.#unfinished.delete(label.writer);
    return group.parts;
  }
}
