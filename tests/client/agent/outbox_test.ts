import assert from "node:assert/strict";
import { FileTable } from "../../../client/agent/file_table.ts";
import { Outbox } from "../../../client/agent/outbox.ts";
import { STATE_FILE } from "../../../client/agent/state_folder.ts";
import { decodeState } from "../../../client/agent/state_format.ts";
import { StateLog } from "../../../client/agent/state_log.ts";
import { join } from "../../../client/std/path.ts";
import { tempFolder } from "../../support/temp_folder.ts";

Deno.test("when a batch is sent, the place that it reaches is already written and synced", () => {
  using folder = tempFolder();
  const path = join(folder.path, STATE_FILE);
  const [state, table] = [new StateLog(folder.path), new FileTable()];
  const { id } = table.add({ status: "present", path: "/a", label: "/a", home: "/a", size: 0, modified: 0 });

  const { syncDataSync } = Deno.FsFile.prototype;
  let syncedSize = 0;
  Deno.FsFile.prototype.syncDataSync = function () {
    syncedSize = this.statSync().size;
  };

  let linesSent = 0;
  const outbox = new Outbox("app", table, state, ({ seq, payload }) => {
    linesSent += payload.filter((byte) => byte === 0x0a).length;
    const entry = decodeState(Deno.readTextFileSync(path).slice(0, syncedSize), path).entries.at(-1)!;
    assert.deepEqual([entry.seq, entry.files[0].size], [seq, linesSent]);
  });

  try {
    for (let line = 1; line <= 10; line++) {
      outbox.add(["x".repeat(100_000)]);
      table.update(id, { size: line });
    }
    outbox.commit();
  } finally {
    Deno.FsFile.prototype.syncDataSync = syncDataSync;
    state.close();
  }
  assert.deepEqual([linesSent, state.seq], [10, 5]);
});
