import { UserError } from "../../protocol/user_error.ts";
import { builtin } from "../runtime.ts";

export const STATE_FILE = "spool.json";

const VERSION = 1;

// Always this long, so that one small write replaces it, even on a full disk.
const STATE_SIZE = 64;

export function stateText(acked: number): string {
  return JSON.stringify({ version: VERSION, acked }).padEnd(STATE_SIZE - 1) + "\n";
}

/** The last record known to be on the hub. Undefined if the file is missing or damaged. Throws on a newer format. */
export function readAcked(dir: string): number | undefined {
  let state;
  try {
    state = JSON.parse(builtin("node:fs").readFileSync(`${dir}/${STATE_FILE}`, "utf8"));
  } catch (error) {
    if (error instanceof SyntaxError || (error as { code?: string }).code === "ENOENT") return undefined;
    throw error;
  }

  if (state?.version > VERSION) {
    throw new UserError(
      `its format is version ${state.version}, and this Tailrace reads version ${VERSION}. Upgrade it`,
    );
  }
  return Number.isSafeInteger(state?.acked) && state.acked >= 0 ? state.acked : undefined;
}
