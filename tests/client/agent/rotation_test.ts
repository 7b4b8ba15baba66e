import assert from "node:assert/strict";
import { gzipSync, zstdCompressSync } from "node:zlib";
import { waitFor } from "../../support/wait.ts";
import { numbered, text, type WatchedFolder, watchScenarios } from "../../support/watched_folder.ts";

type Scenario = (logs: WatchedFolder) => Promise<void>;

/** Ways to take `app.log` away for the nth time. */
const ROTATIONS: Record<string, (logs: WatchedFolder, n: number) => void> = {
  "renamed": (logs, n) => {
    if (n > 1) logs.rename("app.log.1", "app.log.2");
    logs.rename("app.log", "app.log.1");
  },
  "renamed with a date": (logs, n) => logs.rename("app.log", `app.log-2026120${n}`),
  "renamed with a number before the extension": (logs, n) => {
    if (n > 1) logs.rename("app.1.log", "app.2.log");
    logs.rename("app.log", "app.1.log");
  },
  "renamed with a number and an added extension": (logs, n) => logs.rename("app.log", `app.log.${3 - n}.old`),
  "moved to a subfolder": (logs, n) => logs.rename("app.log", `old/app.log.${n}`),
  "copied and truncated": (logs, n) => {
    if (n > 1) logs.rename("app.log.1", "app.log.2");
    logs.copyTruncate("app.log", "app.log.1");
  },
  "renamed and compressed": (logs, n) => {
    if (n > 1) logs.rename("app.log.1.gz", "app.log.2.gz");
    logs.rename("app.log", "app.log.1");
    logs.compress("app.log.1");
  },
  "compressed one rotation later": (logs, n) => {
    if (n > 1) logs.compress("app.log.1", "app.log.2.gz");
    logs.rename("app.log", "app.log.1");
  },
  "copied, truncated and packed with zstd": (logs, n) => {
    logs.copyTruncate("app.log", `app-2026-12-0${n}.log`);
    logs.compress(`app-2026-12-0${n}.log`, `app-2026-12-0${n}.log.zst`, zstdCompressSync);
  },
};

/** What is away while `rotate` runs. */
const OUTAGES: Record<string, (logs: WatchedFolder, rotate: () => void) => Promise<void> | void> = {
  "between two looks": (_, rotate) => rotate(),
  "while the agent is down": async (logs, rotate) => {
    await logs.stop();
    rotate();
    await logs.start();
  },
  "while the hub is down": async (logs, rotate) => {
    await logs.loseHub();
    rotate();
    await logs.noticed("third1");
    logs.relay.reset("up");
  },
};

const everyRotation: Record<string, Scenario> = {};
for (const [rotation, rotate] of Object.entries(ROTATIONS)) {
  for (const [outage, during] of Object.entries(OUTAGES)) {
    for (const pattern of ["app.log", "**/app*"]) {
      everyRotation[`${rotation}, twice ${outage}, watched as ${pattern}`] = async (logs) => {
        // Each generation outgrows the one before, so that size alone never shows a truncation.
        const [first, second, third] = [numbered("first", 4), numbered("second", 8), numbered("third", 16)];
        logs.write("app.log", text(first.slice(0, 2)));
        await logs.start({ paths: [pattern] });
        await logs.gets("first2");

        await during(logs, () => {
          logs.append("app.log", text(first.slice(2)));
          rotate(logs, 1);
          logs.append("app.log", text(second));
          rotate(logs, 2);
          logs.append("app.log", text(third));
        });
        await logs.endsWith([...first, ...second, ...third]);
      };
    }
  }
}
watchScenarios("every line of a rotated log arrives once and in order", everyRotation);

const BANNER = numbered("the same banner at the top of every file, line ", 40);

watchScenarios("the odd corners of rotation lose and repeat nothing", {
  async "a writer keeps the renamed file open"(logs) {
    using old = logs.open("app.log");
    old.write("one\n");
    await logs.start({ paths: ["*.log"] });
    logs.rename("app.log", "app.log.1");
    logs.write("app.log", "two\n");
    await logs.gets("two");
    old.write("late\n");
    await logs.endsWith(["one", "two", "late"]);
    assert.deepEqual(logs.lines("app.log"), ["one", "two", "late"]);
  },

  async "a writer keeps a file open that has been compressed and deleted"(logs) {
    using old = logs.open("app.log");
    old.write("one\n");
    await logs.start();
    await logs.gets("one");
    logs.compress("app.log", "app.log.1.gz");
    await logs.reports("remove app.log");
    old.write("late\n");
    await logs.endsWith(["one", "late"]);
  },

  async "a long backlog in the rotated file goes before its successor's first line"(logs) {
    const backlog = numbered("a line that takes up some room in the file, number ", 10_000);
    await logs.start({ paths: ["app.log"] });
    logs.write("app.log", "first\n");
    await logs.gets("first");
    logs.append("app.log", text(backlog));
    logs.rename("app.log", "app.log.1");
    logs.write("app.log", "next\n");
    await logs.endsWith(["first", ...backlog, "next"]);
  },

  async "a rotated file's last line has no line end, and still goes first"(logs) {
    logs.write("app.log", "one\n");
    await logs.start({ paths: ["app.log"], lineWaitMs: 1000 });
    logs.append("app.log", "unfinished");
    logs.rename("app.log", "app.log.1");
    logs.write("app.log", "next\n");
    await logs.endsWith(["one", "unfinished", "next"]);
  },

  async "the copy is seen before the truncation, and lacks the last lines read"(logs) {
    logs.write("app.log", "one\n");
    await logs.start();
    await logs.gets("one");
    logs.copy("app.log", "app.log.1");
    await logs.reports("create app.log.1");
    logs.append("app.log", "between\n");
    await logs.gets("between");
    logs.write("app.log", "after\n");
    await logs.gets("after");
    logs.compress("app.log.1");
    await logs.endsWith(["one", "between", "after"]);
  },

  async "the agent first starts between the copy and the truncation"(logs) {
    logs.write("app.log", "one\n");
    const born = Deno.statSync(logs.path("app.log")).birthtime!.getTime();
    await waitFor("the file system's clock to move on", () => Date.now() > born + 20);
    logs.copy("app.log", "app.log.1");
    await logs.start();
    await logs.gets("one");
    logs.write("app.log", "after\n");
    await logs.endsWith(["one", "after"]);
  },

  async "half a line was read, and the copy has the rest"(logs) {
    logs.write("app.log", "one\nhalf");
    await logs.start({ paths: ["app.log"] });
    await logs.gets("one");
    logs.append("app.log", " and half\n");
    logs.copyTruncate("app.log", "app.log.1");
    logs.write("app.log.1.gz", gzipSync(Deno.readFileSync(logs.path("app.log.1"))));
    logs.remove("app.log.1");
    await logs.endsWith(["one", "half and half"]);
  },

  async "two logs with identical lines are rotated together, and keep their own places"(logs) {
    const lines = numbered("line ", 6);
    logs.write("a.log", text(lines.slice(0, 2)));
    logs.write("sub/a.log", text(lines.slice(0, 4)));
    await logs.start();
    await waitFor("both", () => logs.lines().length === 6);
    await logs.stop();
    logs.append("sub/a.log", text(lines.slice(4)));
    logs.compress("sub/a.log", "sub/a.log.1.gz");
    logs.append("a.log", text(lines.slice(2)));
    logs.compress("a.log", "a.log.1.gz");
    await logs.start();
    await logs.endsWithEach({ "a.log": lines, "sub/a.log": lines });
  },

  async "each copy overwrites the one before"(logs) {
    await logs.start({ paths: ["app.log"] });
    const lines = [];
    for (const generation of ["a", "b", "c"]) {
      logs.append("app.log", `${generation} read\n`);
      await logs.gets(`${generation} read`);
      logs.append("app.log", `${generation} unread\n`);
      logs.copyTruncate("app.log", "app.log.old");
      lines.push(`${generation} read`, `${generation} unread`);
    }
    await logs.endsWith(lines);
  },

  async "a writer without O_APPEND leaves holes"(logs) {
    const filler = numbered("filler that makes the hole longer than any sample, number ", 6000);
    using writer = logs.open("app.log", {});
    writer.write(text(filler));
    await logs.start();
    await logs.gets(filler.at(-1)!);
    logs.copyTruncate("app.log", "app.log.1");
    writer.write("after one hole\n");
    await logs.gets("after one hole");
    await logs.stop();
    writer.write("only in the copy\n");
    logs.copyTruncate("app.log", "app.log.2");
    logs.compress("app.log.2");
    writer.write("after two holes\n");
    await logs.start();
    await logs.endsWith([...filler, "after one hole", "only in the copy", "after two holes"]);
  },

  async "an empty log is filled, copied and emptied while the agent is down"(logs) {
    logs.write("app.log", "");
    await logs.start({ paths: ["app.log"] });
    await logs.stop();
    const stoppedAt = Date.now();
    await waitFor("the file system's clock to move on", () => Date.now() > stoppedAt + 20);
    logs.append("app.log", "unseen\n");
    logs.copyTruncate("app.log", "app.log.1");
    await logs.start();
    await logs.endsWith(["unseen"]);
  },

  async "every generation begins with the same long banner"(logs) {
    logs.write("app.log", text(BANNER));
    await logs.start({ paths: ["app.log*"] });
    await logs.gets(BANNER.at(-1)!);
    logs.rename("app.log", "app.log.1");
    logs.write("app.log", text([...BANNER, "second"]));
    await logs.gets("second");
    logs.copyTruncate("app.log", "app.log.0");
    logs.append("app.log", text([...BANNER, "third, and longer"]));
    await logs.endsWith([...BANNER, ...BANNER, "second", ...BANNER, "third, and longer"]);
  },

  async "rotations from before the first start, and other logs with like names, stay unread"(logs) {
    logs.write("app.log.1", "history\n");
    Deno.utimeSync(logs.path("app.log.1"), new Date(2020, 0), new Date(2020, 0));
    logs.write("app.log", "one\n");
    await logs.start({ paths: ["app.log"] });
    logs.write("app-2.log", "another log\n");
    logs.write("other/app.log", "a namesake\n");
    logs.write("other/app.log.1", "the namesake's past\n");
    logs.compress("app.log.1", "app.log.2.gz");
    logs.rename("app.log", "app.log.1");
    logs.write("app.log", "two\n");
    await logs.endsWith(["one", "two"]);
  },

  async "a first start reads the generations that match, oldest first"(logs) {
    logs.write("app.log.10.gz", gzipSync("ten\n"));
    logs.write("app.log.2.zst", zstdCompressSync("two\n"));
    logs.write("app.log.1", "one\n");
    logs.write("app.log", "now\n");
    for (const { name } of Deno.readDirSync(logs.root)) Deno.utimeSync(logs.path(name), 1e9, 1e9);
    await logs.start();
    await logs.endsWith(["ten", "two", "one", "now"]);
  },

  async "an archive is seen half written"(logs) {
    const lines = numbered("line ", 3000);
    const packed = gzipSync(text(lines));
    logs.write("app.log.1", text(lines));
    await logs.start();
    logs.write("app.log.1.gz", packed.subarray(0, packed.length >> 1));
    await logs.reports("create app.log.1.gz");
    logs.append("app.log.1.gz", packed.subarray(packed.length >> 1));
    logs.remove("app.log.1");
    await logs.endsWith(lines);
  },

  async "--rotated-dir finds a file in a folder elsewhere"(logs) {
    logs.write("live/app.log", "one\n");
    await logs.start({ paths: ["live"], rotatedDirs: [logs.path("attic")] });
    await logs.stop();
    logs.append("live/app.log", "two\n");
    logs.compress("live/app.log", "attic/app.log.1.gz");
    logs.write("live/app.log", "three\n");
    await logs.start();
    await logs.endsWith(["one", "two", "three"]);
  },

  async "--exclude does not stop a rotated file from being read to its end"(logs) {
    logs.write("app.log", "one\n");
    await logs.start({ exclude: ["*.gz"] });
    await logs.stop();
    logs.append("app.log", "two\n");
    logs.compress("app.log", "app.log.2.gz");
    logs.write("app.log.1.gz", gzipSync("never seen\n"));
    await logs.start();
    await logs.endsWith(["one", "two"]);
    assert.match(logs.warnings.join("\n"), /app\.log\.1\.gz" has lines of .* --exclude/);
  },

  async "a link's target is rotated, and then the link is pointed elsewhere"(logs) {
    logs.write("pod/0.log", "one\n");
    Deno.symlinkSync(logs.path("pod/0.log"), logs.path("app.log"));
    await logs.start({ paths: ["*.log"] });
    await logs.stop();
    logs.append("pod/0.log", "two\n");
    logs.compress("pod/0.log", "pod/0.log.20261221-101010.gz");
    logs.write("pod/0.log", "three\n");
    await logs.start();
    await logs.gets("three");

    logs.append("pod/0.log", "four\n");
    logs.write("pod/1.log", "five\n");
    logs.remove("app.log");
    Deno.symlinkSync(logs.path("pod/1.log"), logs.path("app.log"));
    await logs.endsWith(["one", "two", "three", "four", "five"]);
    assert.equal(logs.lines("app.log").length, 5);
  },

  async "a file deleted while the hub is down is read through its descriptor"(logs) {
    await logs.start();
    await logs.loseHub();
    logs.write("app.log", "only here\n");
    await logs.noticed("only here");
    logs.remove("app.log");
    await logs.noticed("missing");
    logs.relay.reset("up");
    await logs.endsWith(["only here"]);
  },

  async "lines that are truncated away unread are reported as lost"(logs) {
    await logs.start();
    await logs.loseHub();
    logs.write("app.log", "doomed\n");
    await logs.noticed("doomed");
    logs.write("app.log", "spared, and longer\n");
    logs.relay.reset("up");
    assert.deepEqual(await logs.finalLines(1), ["spared, and longer"]);
    const gaps = logs.records("gap").map(({ level, path, bytes }) => ({ level, path, bytes }));
    assert.deepEqual(gaps, [{ level: "warn", path: logs.path("app.log"), bytes: 7 }]);
    assert.match(logs.warnings.join("\n"), /Lost at least 7 bytes of .*app\.log: it was truncated/);
  },

  async "a damaged archive is reported, and one in another format is named"(logs) {
    logs.write("app.log.1.gz", gzipSync(text(numbered("line ", 100_000))).subarray(0, 150_000));
    logs.write("app.log.2.xz", new Uint8Array([0xfd, 0x37, 0x7a, 0x58, 0x5a, 0, 0, 4]));
    Deno.utimeSync(logs.path("app.log.1.gz"), 1e9, 1e9);
    await logs.start();
    await waitFor("the report", () => logs.records("gap").length > 0);
    assert.match(logs.records("gap")[0].msg, /app\.log\.1\.gz: the archive is damaged/);
    assert.equal(logs.lines()[20_000], "line 20001");
    assert.match(logs.warnings.join("\n"), /Cannot unpack ".*app\.log\.2\.xz"/);
  },
});
