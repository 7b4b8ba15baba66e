import { z } from "zod";
import { MAX_TOKENS } from "../../client/protocol/limits.ts";
import { messageOf, UserError } from "../../client/protocol/user_error.ts";
import { denoFileSystem } from "../disk/deno_file_system.ts";
import { makeDurableFolder, replaceFile } from "../disk/durable_file.ts";
import type { DataPaths } from "../disk/names.ts";
import { type StoredToken, storedTokenSchema } from "./token.ts";

const FORMAT = "tailrace-tokens";
const VERSION = 1;

const versionSchema = z.object({ format: z.literal(FORMAT), version: z.int().min(1) });
const contentSchema = z.object({ tokens: z.array(storedTokenSchema) });

/** Differs whenever the file has been replaced. `undefined` if there is none. */
export function tokenFileStamp(paths: DataPaths): string | undefined {
  const info = unlessMissing(paths, () => Deno.statSync(paths.tokens));
  return info && `${info.ino} ${info.size} ${info.mtime?.getTime()}`;
}

export function readTokens(paths: DataPaths): StoredToken[] {
  const text = unlessMissing(paths, () => Deno.readTextFileSync(paths.tokens));
  if (text === undefined) return [];

  let version: number;
  try {
    const content: unknown = JSON.parse(text);
    ({ version } = versionSchema.parse(content));
    if (version === VERSION) return contentSchema.parse(content).tokens;
  } catch {
    throw unreadable(paths, "it is damaged. Restore it, or remove it and create the tokens again.");
  }
  throw unreadable(paths, `it has format version ${version}, and this Tailrace reads ${VERSION}. Upgrade Tailrace.`);
}

/** Replaces the tokens with what `change` makes of them. Other processes may do so at the same time. */
export async function changeTokens(paths: DataPaths, change: (tokens: StoredToken[]) => StoredToken[]): Promise<void> {
  // First, so that a file which is refused leaves the folder untouched.
  readTokens(paths);
  try {
    await makeDurableFolder(denoFileSystem, paths.root);
    using lock = await Deno.open(paths.tokensLock, { write: true, create: true });
    await lock.lock(true);

    const tokens = change(readTokens(paths));
    if (tokens.length > MAX_TOKENS) throw new Error(`it has its limit of ${MAX_TOKENS} tokens`);
    const json = JSON.stringify({ format: FORMAT, version: VERSION, tokens }, null, 2) + "\n";
    await replaceFile(denoFileSystem, paths.tokens, new TextEncoder().encode(json));
  } catch (error) {
    throw error instanceof UserError ? error : new UserError(`Cannot write "${paths.tokens}": ${messageOf(error)}.`);
  }
}

function unlessMissing<T>(paths: DataPaths, read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (!(error instanceof Deno.errors.NotFound)) throw unreadable(paths, `${messageOf(error)}.`);
  }
}

function unreadable(paths: DataPaths, cause: string): UserError {
  return new UserError(`Cannot read "${paths.tokens}": ${cause}`);
}
