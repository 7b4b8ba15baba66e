import type { ParseOptions } from "../parse/record_parser.ts";
import type { FileTable } from "./file_table.ts";
import type { Notices } from "./notices.ts";
import type { OpenFiles } from "./open_files.ts";
import type { Outbox } from "./outbox.ts";
import type { Problems } from "./problems.ts";
import type { Selection } from "./selection.ts";

/** What the agent's parts share. They take turns in one loop, so none sees another's work half done. */
export interface Workspace {
  selection: Selection;
  table: FileTable;
  files: OpenFiles;
  outbox: Outbox;
  notices: Notices;
  problems: Problems;
  /** The families in which a rotation may be unfinished, so that an earlier generation may yet turn up. */
  heldBack: Set<string>;
  parse: ParseOptions;
  changesOnly: boolean;
  /** How long a last line waits for its line end. */
  lineWaitMs: number;
  /** When the first agent on this state started. */
  since: number;
  /** When this one did. */
  startedAt: number;
}
