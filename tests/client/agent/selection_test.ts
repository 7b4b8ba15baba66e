import assert from "node:assert/strict";
import { Selection } from "../../../client/agent/selection.ts";
import { resolve } from "../../../client/std/path.ts";

function check(pattern: string, excludes: string[], matching: string[], others: string[]) {
  const selection = new Selection([pattern], excludes);
  assert.deepEqual([...matching, ...others].filter((path) => selection.matches(resolve(path))), matching);
}

Deno.test("files, folders and globs match what a shell user expects", () => {
  check("/no/app.log", [], ["/no/app.log"], ["/no/app.log.1", "/no/app"]);
  check("/no/logs/", [], ["/no/logs/a", "/no/logs/b/.c"], ["/no/logs2/a"]);
  check("/no/*.log", [], ["/no/a.log", "/no/a\nb.log"], ["/no/a.log.1", "/no/b/a.log"]);
  check("/no/**/*.{log,txt}", [], ["/no/a.log", "/no/b/c/a.txt"], ["/no/b/a.json"]);
  check("/no/*/logs", [], ["/no/a/logs/b/c"], ["/no/a/b/logs/c"]);
  check("no/app[1].lo?", [], ["no/app1.log"], ["no/app2.log"]);
  check("/no/app[1].log", [], ["/no/app[1].log"], ["/no/app[2].log"]);
  check("/no/[z-a]*", [], ["/no/[z-a]*"], ["/no/b"]);
});

Deno.test("--exclude takes a name, the end of a path or a whole path, and only below what is watched", () => {
  check("/no", ["*.gz"], ["/no/a.log"], ["/no/a.gz", "/no/b/a.gz"]);
  check("/no", ["cache"], ["/no/cached"], ["/no/cache", "/no/a/cache/b"]);
  check("/no", ["old/*.log"], ["/no/a.log", "/no/old/a.txt"], ["/no/old/a.log", "/no/b/old/a.log"]);
  check("/no", ["**/old/**"], ["/no/a"], ["/no/old/a", "/no/b/old/c/d"]);
  check("/no", ["a/**/z"], ["/no/z"], ["/no/a/z", "/no/b/a/c/z"]);
  check("/no", ["/no/a/*"], ["/no/b/a/c"], ["/no/a/c"]);
  check("no", ["./no/a"], ["no/b"], ["no/a/c"]);
  check("/no/tmp/logs", ["tmp", "no"], ["/no/tmp/logs/a"], ["/no/tmp/logs/tmp"]);
});
