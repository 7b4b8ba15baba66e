import { z } from "zod";
import type { Cursor } from "../../client/protocol/frames.ts";
import { UserError } from "../../client/protocol/user_error.ts";
import type { DataFolder } from "../disk/data_folder.ts";
import { replaceFile } from "../disk/durable_file.ts";
import { dayFileSchema, streamNameSchema } from "../validate.ts";

const STATE_VERSION = 1;

/** The stretch of a stream that the batch `seq` stands for. Between two files it holds no lines. */
export interface Stretch {
  seq: number;
  stream: string;
  from: Cursor;
  to: Cursor;
  /** Its lines are gone, and the batch says so. */
  gap?: boolean;
}

export interface ForwardState {
  /** Tells this data folder from those of other hubs with the same name. */
  folder: string;
  producer: string;
  /** The other hub has all that lies before these. */
  cursors: [stream: string, file: string, offset: number][];
  /** Batches that it may or may not have, in order. */
  pending: Stretch[];
}

export class DamagedState extends UserError {}

const offsetSchema = z.int().min(0);
const cursorSchema = z.object({ file: dayFileSchema, offset: offsetSchema });

const versionSchema = z.object({ version: z.int().min(1) });

const stateSchema: z.ZodType<ForwardState> = z.object({
  folder: z.uuid(),
  producer: z.string().min(1),
  cursors: z.array(z.tuple([streamNameSchema, dayFileSchema, offsetSchema])),
  pending: z.array(z.object({
    seq: z.int().min(1),
    stream: streamNameSchema,
    from: cursorSchema,
    to: cursorSchema,
    gap: z.boolean().optional(),
  })),
});

/** `undefined` if this folder has never been forwarded. Throws if the file is damaged or of a newer version. */
export async function readState({ fs, paths }: DataFolder): Promise<ForwardState | undefined> {
  const bytes = await fs.read(paths.forward, 0, Infinity);
  if (!bytes) return undefined;

  const json = parsed(bytes);
  const version = versionSchema.safeParse(json).data?.version;
  if (version !== undefined && version > STATE_VERSION) {
    throw new UserError(
      `Cannot use "${paths.forward}": it has version ${version}, and this Tailrace reads up to version ${STATE_VERSION}. Upgrade.`,
    );
  }

  const state = stateSchema.safeParse(json).data;
  if (version !== undefined && state) return state;
  throw new DamagedState(
    `Cannot use "${paths.forward}": it is damaged. Restore it, or delete it to forward all that is stored again.`,
  );
}

/** Resolves with the bytes written, once they are durable. */
export async function writeState({ fs, paths }: DataFolder, state: ForwardState): Promise<number> {
  const bytes = new TextEncoder().encode(JSON.stringify({ version: STATE_VERSION, ...state }) + "\n");
  await replaceFile(fs, paths.forward, bytes);
  return bytes.length;
}

function parsed(bytes: Uint8Array): unknown {
  try {
    return JSON.parse(new TextDecoder().decode(bytes));
  } catch {
    return undefined;
  }
}
