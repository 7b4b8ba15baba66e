import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { gzipSync } from "node:zlib";
import { MIB, MIN_FRAME_SIZE } from "../../../client/protocol/limits.ts";
import { interleave } from "../../support/interleaving.ts";
import { seededRandom } from "../../support/random.ts";
import { waitFor } from "../../support/wait.ts";
import { numbered, text, type WatchedFolder, watchScenarios } from "../../support/watched_folder.ts";

const BANNER = numbered("the same banner at the top of every file, line ", 40);

watchScenarios("the agent reports changes", {
  async "of each kind, in the documented shape"(logs) {
    logs.write("there.log", "before\n");
    await logs.start({ parse: { origin: { host: "here" }, fields: { "7": "seven", size: "not this" } } });
    logs.write("a.log", "one\n");
    await logs.reports("create a.log");
    logs.append("a.log", "two\n");
    await logs.reports("modify a.log");
    logs.rename("a.log", "b.log");
    await logs.reports("rename a.log b.log");
    logs.append("b.log", "three\n");
    await logs.gets("three");
    Deno.truncateSync(logs.path("b.log"));
    await logs.reports("truncate b.log");
    logs.remove("b.log");
    await logs.reports("remove b.log");

    const expected = ["create a.log", "modify a.log", "rename a.log b.log", "modify b.log", "truncate b.log"];
    assert.deepEqual(logs.changes(), [...expected, "remove b.log"]);
    assert.deepEqual([logs.lines("a.log"), logs.lines("b.log")], [["one", "two"], ["three"]]);

    const [from, path] = [logs.path("a.log"), logs.path("b.log")];
    const { time: _, ...rename } = logs.records("file")[2];
    const fields = { _kind: "file", path, change: "rename", size: 8, from, host: "here", 7: "seven" };
    assert.deepEqual(rename, { level: "info", msg: `Renamed ${from} to ${path}`, ...fields });
  },

  async "with a burst of writes merged, and the last size in the last record"(logs) {
    logs.write("app.log", "");
    await logs.start();
    const began = performance.now();
    for (let count = 0; count < 100; count++) {
      logs.append("app.log", "line\n");
      await new Promise((resolve) => setTimeout(resolve));
    }
    await waitFor("the last size", () => logs.records("file").at(-1)?.size === 500);
    assert.ok(logs.changes().length <= 1 + (performance.now() - began) / 2000, logs.changes().join());
  },

  async "that were made while it was down, and no lines with --changes-only"(logs) {
    for (const name of ["kept", "grown", "cut", "moved", "gone"]) logs.write(name, `${name}\n`);
    await logs.start({ changesOnly: true });
    await logs.stop();
    logs.write("new", "new\n");
    logs.append("grown", "more\n");
    logs.write("cut", "");
    logs.rename("moved", "there");
    logs.remove("gone");
    await logs.start();
    await logs.stop();
    await logs.start();
    logs.write("last", "");
    await logs.reports("create last");
    await logs.reports("modify grown");

    const changes = ["create last", "create new", "modify grown", "remove gone", "rename moved there", "truncate cut"];
    assert.deepEqual([logs.changes().sort(), logs.lines()], [changes, []]);
  },

  async "of a binary file, whose bytes are never sent"(logs) {
    const random = seededRandom(1);
    const noise = Uint8Array.from({ length: 20_000 }, () => random() * 256);
    await logs.start();
    logs.write("data.log", noise);
    logs.write("zeros.log", new Uint8Array(1000));
    logs.write("packed.gz", gzipSync(noise));
    await logs.reports("create data.log");
    logs.append("data.log", "\ntext after binary\n");
    await logs.reports("modify data.log");
    logs.write("data.log", "text at last\n");
    await logs.endsWith(["text at last"]);
  },
});

watchScenarios("the agent tells files apart", {
  async "a new file on a deleted file's inode, with the same beginning"(logs) {
    logs.write("app.log", text(BANNER));
    await logs.start();
    await logs.gets(BANNER.at(-1)!);
    await logs.stop();
    logs.remove("app.log");
    logs.write("other.log", text([...BANNER, "new"]));
    await logs.start();
    await logs.endsWith([...BANNER, ...BANNER, "new"]);
  },

  async "a file that is deleted and written again with the same beginning"(logs) {
    logs.write("app.log", "started\n");
    await logs.start();
    await logs.gets("started");
    logs.remove("app.log");
    logs.write("app.log", "started\nagain\n");
    await logs.endsWith(["started", "started", "again"]);
  },

  async "files with the same first lines, or the same throughout"(logs) {
    logs.write("a.log", text([...BANNER, "a"]));
    await logs.start();
    logs.write("b.log", text([...BANNER, "b"]));
    logs.copy("a.log", "c.log");
    await logs.endsWithEach({ "a.log": [...BANNER, "a"], "b.log": [...BANNER, "b"], "c.log": [...BANNER, "a"] });
  },

  async "an editor's save sends only what was added"(logs) {
    logs.write("app.log", "one\ntwo\n");
    await logs.start({ paths: ["*.log"] });
    await logs.gets("two");
    logs.write("app.tmp", "one\ntwo\nthree\n");
    logs.rename("app.tmp", "app.log");
    await logs.gets("three");
    logs.write("app.tmp", "rewritten\n");
    logs.rename("app.tmp", "app.log");
    await logs.endsWith(["one", "two", "three", "rewritten"]);
    assert.deepEqual(logs.changes(), ["modify app.log", "modify app.log"]);
  },

  async "hard links, links to files and links in circles give each line once"(logs) {
    logs.write("sub/a.log", "one\n");
    Deno.linkSync(logs.path("sub/a.log"), logs.path("sub/hard.log"));
    for (
      const [target, link] of [["sub/a.log", "soft.log"], ["..", "sub/up"], ["self", "self"], ["none", "dangling"]]
    ) {
      Deno.symlinkSync(target, logs.path(link));
    }
    await logs.start({ paths: [".", "**/*.log"] });
    await logs.gets("one");
    logs.remove("sub/a.log");
    logs.append("sub/hard.log", "two\n");
    await logs.endsWith(["one", "two"]);
  },

  async "a folder that goes away and comes back is not read again"(logs) {
    logs.write("disk/app.log", "one\n");
    await logs.start({ paths: ["disk"] });
    await logs.gets("one");
    await logs.stop();
    logs.rename("disk", "unmounted");
    await logs.start();
    await logs.noticed('"gone"');
    logs.append("unmounted/app.log", "two\n");
    logs.rename("unmounted", "disk");
    await logs.endsWith(["one", "two"]);
  },
});

const TIMED = ["10:00:01 one", "10:00:02 two", "10:00:03 three", "10:00:04 four"];

/** Ways in which editors clear the name before they write to it. */
const SAVES: Record<string, (logs: WatchedFolder) => void> = {
  "deleted": (logs) => logs.remove("app.log"),
  "emptied": (logs) => logs.write("app.log", ""),
  "renamed to a backup": (logs) => logs.rename("app.log", "app.log~"),
};

const everySave: Parameters<typeof watchScenarios>[1] = {};
for (const [name, clear] of Object.entries(SAVES)) {
  for (const isDown of [false, true]) {
    everySave[`${name} while the agent is ${isDown ? "down" : "watching"}`] = async (logs) => {
      // The rest is written once the agent has done enough reads to have examined the first line.
      let reads = -Infinity;
      using _ = interleave(logs.root, (operation) => {
        if (operation === "read") reads++;
        if (operation !== "list" || reads < 7) return;
        reads = -Infinity;
        logs.append("app.log", text(TIMED.slice(1)));
      });
      logs.write("app.log", text(TIMED.slice(0, 2)));
      await logs.start({ paths: ["app.log"] });
      await waitFor("two lines", () => logs.lines().length === 2);

      if (isDown) await logs.stop();
      logs.append("app.log", text(TIMED.slice(2, 3)));
      clear(logs);
      logs.write("app.log", text(TIMED.slice(0, 1)));
      reads = 0;
      if (isDown) await logs.start();
      await logs.endsWith(TIMED);
    };
  }
}
watchScenarios("a file that is written anew with the same times in it sends only what was added", everySave);

watchScenarios("the agent finds files", {
  async "that appear later, in folders that are made and filled at once"(logs) {
    await logs.start({ paths: ["later/**/*.log", "soon.log"], exclude: ["skip*"] });
    for (const name of ["later/a/b/c.log", "later/skipped/d.log", "later/e.txt", "soon.log"]) {
      logs.write(name, `${name}\n`);
    }
    await logs.endsWithEach({ "later/a/b/c.log": ["later/a/b/c.log"], "soon.log": ["soon.log"] });
  },

  async "with names that look like globs, and with one byte or none"(logs) {
    logs.write("[x]/app[1].log", "brackets\n");
    logs.write("x/app1.log", "not asked for\n");
    logs.write("tiny/byte", "b");
    logs.write("tiny/empty", "");
    logs.write("tiny/blank", "\n");
    await logs.start({ paths: ["[x]/app[1].log", "tiny"], lineWaitMs: 100 });
    await logs.endsWithEach({ "[x]/app[1].log": ["brackets"], "tiny/byte": ["b"] });
  },

  async "but not pipes, nor its own state"(logs) {
    await new Deno.Command("mkfifo", { args: [logs.path("pipe")] }).output();
    logs.state = logs.root;
    await logs.start({ paths: [".", "pipe"] });
    logs.write("app.log", "one\n");
    await logs.endsWith(["one"]);
    assert.deepEqual(logs.changes(), ["create app.log"]);
    assert.match(logs.warnings.join("\n"), /pipe" is not a regular file/);
  },

  async "and with --from-end skips only what was there at the first start"(logs) {
    logs.write("app.log", "old\nhalf ");
    logs.write("wide.log", Buffer.from("\ufeffold\n", "utf16le"));
    logs.write("app.log.1.gz", gzipSync("older\n"));
    logs.relay.reset("down");
    await logs.start({ fromEnd: true });
    await logs.stop();
    logs.append("app.log", "a line\n");
    logs.append("wide.log", Buffer.from("wide é\n", "utf16le"));
    logs.write("new.log", "whole\n");
    logs.relay.reset("up");
    await logs.start();
    await logs.endsWithEach({ "app.log": ["half a line"], "wide.log": ["wide é"], "new.log": ["whole"] });
  },

  async "and drops those that a later start no longer names"(logs) {
    for (const name of ["a", "b"]) logs.write(name, `${name}1\n`);
    await logs.start();
    await waitFor("both", () => logs.lines().length === 2);
    await logs.stop();
    for (const name of ["a", "b"]) logs.append(name, `${name}2\n`);
    await logs.start({ paths: ["a"] });
    await logs.endsWithEach({ a: ["a1", "a2"], b: ["b1"] });
    await logs.start({});
    await logs.endsWithEach({ a: ["a1", "a2"], b: ["b1", "b2"] });
  },
});

watchScenarios("the agent sends lines", {
  async "whole when they come in halves, even across a restart"(logs) {
    const bytes = Buffer.from("\ufeffone\r\nhalf \u{1f600} whole\r\n", "utf16le");
    logs.write("app.log", bytes.subarray(0, 25));
    await logs.start();
    await logs.gets("one");
    await logs.stop();
    await logs.start();
    logs.append("app.log", bytes.subarray(25));
    await logs.endsWith(["one", "half \u{1f600} whole"]);
  },

  async "that have no line end, after a while, and once"(logs) {
    await logs.start({ lineWaitMs: 300 });
    logs.write("app.log", "no end");
    await logs.gets("no end");
    logs.append("app.log", "\nnext\n");
    await logs.endsWith(["no end", "next"]);
  },

  async "with a stack trace joined, though the file then goes quiet"(logs) {
    const record = "2026-01-02T03:04:05Z ERROR failed\njava.lang.Error: no\n\tat a.B.c(B.java:1)";
    await logs.start();
    logs.write("app.log", `${record}\n`);
    await logs.gets(record);
    const fields = { msg: record, host: "here", path: logs.path("app.log") };
    assert.deepEqual(logs.records(), [{ time: "2026-01-02T03:04:05.000Z", level: "error", ...fields }]);
  },

  async "once when their batch was stored but never acknowledged"(logs) {
    logs.write("app.log", "one\n");
    await logs.start();
    await logs.gets("one");
    logs.relay.mode = "mute";
    logs.append("app.log", "two\n");
    await logs.gets("two");
    await logs.loseHub();
    await logs.stop();
    logs.relay.reset("up");
    await logs.start();
    await logs.endsWith(["one", "two"]);
  },

  async "once when their batch never reached the hub"(logs) {
    logs.write("app.log", "one\n");
    await logs.start();
    await logs.gets("one");
    logs.relay.mode = "deaf";
    logs.append("app.log", `${"two".repeat(1000)}\n`);
    await waitFor("the batch to be lost", () => logs.relay.swallowedBytes > 3000);
    await logs.loseHub();
    await logs.stop();
    logs.relay.reset("up");
    await logs.start();
    await logs.endsWith(["one", "two".repeat(1000)]);
  },

  async "that are written over zeros, as a memory-mapped logger does"(logs) {
    using writer = logs.open("app.log", {});
    Deno.truncateSync(logs.path("app.log"), 200_000);
    writer.write("one\n");
    await logs.start();
    await logs.gets("one");
    writer.write("two\n");
    await logs.gets("two");
    logs.rename("app.log", "app.log.1");
    logs.write("app.log", "three\n");
    await logs.endsWith(["one", "two", "three"]);
  },

  async "of a writer so busy that the agent stops listening to events, through a rotation"(logs) {
    const lines = numbered("line ", 1000);
    await logs.start();
    for (const [index, line] of lines.entries()) {
      if (index === 800) logs.rename("app.log", "app.log.1");
      logs.append("app.log", `${line}\n`);
      if (index % 2 === 0) await new Promise((resolve) => setTimeout(resolve));
    }
    await logs.endsWith(lines);
  },

  async "of a quiet file while another has a long backlog"(logs) {
    logs.write("busy.log", text(numbered("a line of the backlog, number ", 30_000)));
    logs.write("quiet.log", "quiet\nend\n");
    await logs.start();
    await logs.gets("quiet");
    assert.ok(logs.lines().indexOf("quiet") < 10_000);
  },
});

watchScenarios("no batch outgrows the smallest frame that a hub may allow", {
  async "huge lines are cut and marked, and their neighbours are whole"(logs) {
    logs.write("app.log", text(["before", "x".repeat(5 * MIB), "y".repeat(3 * MIB), "after", "last"]));
    await logs.start();
    await logs.gets("last");
    const shapes = logs.records().map(({ msg, _truncated }) => _truncated ? msg.length + _truncated : msg);
    assert.deepEqual(shapes, ["before", 5 * MIB, 3 * MIB, "after", "last"]);
  },

  async "one-letter lines with a long added field"(logs) {
    logs.write("app.log", `${"x\n".repeat(8000)}last\n`);
    await logs.start({ parse: { fields: { note: "n".repeat(500) } } });
    await logs.gets("last");
    assert.equal(logs.lines().length, 8001);
  },
}, ["--max-frame-size", String(MIN_FRAME_SIZE)]);
