import { UserError } from "../../client/protocol/user_error.ts";
import type { DataFolder } from "../disk/data_folder.ts";
import { DamagedState, readState } from "../forward/state_file.ts";
import { damage, type Finding, unreadable } from "./finding.ts";

/** Throws if the file is of a version that this one can't judge. */
export async function* checkForwardState(folder: DataFolder): AsyncGenerator<Finding> {
  const path = folder.paths.forward;
  try {
    await readState(folder);
  } catch (error) {
    if (error instanceof DamagedState) {
      const recovery = "Restore it, or delete it: --forward then sends all that is stored again.";
      yield damage("forward_damaged", path, "It does not say how far forwarding has come.", recovery);
    } else if (error instanceof UserError) throw error;
    else yield unreadable(path, error);
  }
}
