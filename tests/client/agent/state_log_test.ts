import assert from "node:assert/strict";
import * as fc from "fast-check";
import { STATE_FILE } from "../../../client/agent/state_folder.ts";
import { StateLog } from "../../../client/agent/state_log.ts";
import { MIB } from "../../../client/protocol/limits.ts";
import { join } from "../../../client/std/path.ts";
import { tempFolder } from "../../support/temp_folder.ts";

/** Stores one batch that takes file 1 to the size `seq`. */
function advance(log: StateLog, seq: number, fields = {}) {
  log.append({ seq, files: [{ id: 1, size: seq, ...fields }], forget: [] });
}

/** The size of file 1 for an agent that starts now and hears `acked` from the hub. */
function resumedAt(folder: string, acked: number) {
  const log = new StateLog(folder);
  log.rollBackTo(acked);
  log.close();
  return log.files()[0]?.size ?? 0;
}

function stateWith(folder: string, batches: number) {
  const log = new StateLog(folder);
  for (let seq = 1; seq <= batches; seq++) advance(log, seq);
  log.close();
  return join(folder, STATE_FILE);
}

Deno.test("version 1 of the state is read", () => {
  using folder = tempFolder();
  const lines = [
    "tailrace-watch-state 1",
    '13b0cc56 {"producer":"watch-1","since":5}',
    '4dbe1488 {"seq":3,"files":[{"id":1,"size":3,"owesModify":true},{"id":2,"size":0}],"forget":[],"acked":3}',
    '8c678084 {"seq":4,"files":[{"id":1,"size":4,"owesModify":null}],"forget":[2],"acked":3}',
  ];
  Deno.writeTextFileSync(join(folder.path, STATE_FILE), `${lines.join("\n")}\n`);

  const log = new StateLog(folder.path);
  log.close();
  assert.deepEqual([log.header, log.inDoubt, log.files().length], [{ producer: "watch-1", since: 5 }, true, 2]);
  log.acknowledge(4);
  assert.deepEqual(log.files(), [{ id: 1, size: 4, owesModify: undefined }]);
});

Deno.test("over any run of crashes, the place is that of the hub's last stored batch", () => {
  const life = fc.record({ sent: fc.nat(4), stored: fc.nat(4), heard: fc.nat(4) });
  const property = fc.property(fc.array(life, { maxLength: 5 }), (lives) => {
    using folder = tempFolder();
    let hubHas = 0;
    for (const { sent, stored, heard } of lives) {
      const log = new StateLog(folder.path);
      log.rollBackTo(hubHas);
      for (let count = 0; count < sent; count++) {
        assert.ok(log.seq >= hubHas);
        advance(log, log.seq + 1);
        if (count < stored) hubHas = log.seq;
        if (count < heard) log.acknowledge(hubHas);
      }
      log.close();
      assert.equal(resumedAt(folder.path, hubHas), hubHas);
    }
  });
  fc.assert(property, { seed: 1, numRuns: 30 });
});

Deno.test("a hub that has forgotten the agent does not take it back past what was acknowledged", () => {
  using folder = tempFolder();
  const log = new StateLog(folder.path);
  advance(log, 1);
  log.acknowledge(1);
  advance(log, 2);
  log.close();
  assert.equal(resumedAt(folder.path, 0), 1);
});

Deno.test("a last entry torn at any byte is dropped, and the log can be added to", () => {
  using folder = tempFolder();
  const path = stateWith(folder.path, 3);
  const whole = Deno.readTextFileSync(path);
  for (let end = whole.lastIndexOf("\n", whole.length - 2) + 1; end < whole.length - 1; end++) {
    Deno.writeTextFileSync(path, whole.slice(0, end));
    assert.equal(resumedAt(folder.path, 9), 2);
  }

  const log = new StateLog(folder.path);
  advance(log, 3);
  log.close();
  assert.equal(resumedAt(folder.path, 3), 3);
});

Deno.test("a damaged state and a newer one are refused and left as they are", () => {
  using folder = tempFolder();
  const path = stateWith(folder.path, 3);
  const whole = Deno.readTextFileSync(path);
  const check = (text: string, message: RegExp) => {
    Deno.writeTextFileSync(path, text);
    assert.throws(() => new StateLog(folder.path), { name: "UserError", message });
    assert.equal(Deno.readTextFileSync(path), text);
  };
  check(whole.replace('"size":2', '"size":7'), /line 5 is damaged/);
  check("", /line 1 is damaged/);
  check(whole.replace("state 1", "state 2"), /version 2.*Upgrade/);
});

Deno.test("the log is compacted, and keeps the entries that are not acknowledged", () => {
  using folder = tempFolder();
  const log = new StateLog(folder.path);
  for (let seq = 1; seq <= 60; seq++) {
    advance(log, seq, { path: "x".repeat(100_000) });
    log.acknowledge(seq - 2);
    assert.ok(Deno.statSync(join(folder.path, STATE_FILE)).size < 2 * MIB);
  }
  log.close();
  assert.deepEqual([58, 59, 60].map((acked) => resumedAt(folder.path, acked)), [58, 59, 60]);
});
