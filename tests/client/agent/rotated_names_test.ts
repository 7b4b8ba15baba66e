import assert from "node:assert/strict";
import { compareGenerations, mayBeRotationOf, sureStem } from "../../../client/agent/rotated_names.ts";

Deno.test("a rotated name leads back to its log", () => {
  const check = (log: string, ...names: string[]) => assert.deepEqual(names.map(sureStem), names.map(() => log));
  check(
    "app.log",
    "app.log.1",
    "app.log.12.gz",
    "app.log-20261221",
    "app.log.2026-12-21_10",
    "app.log-20261221-17.zst",
  );
  check("app.log", "app-2026-12-21.log", "app.2026-12-21.3.log.gz", "app-2026-12-21T10-15-00.000.log");
  check("syslog", "syslog.1", "syslog.2.gz", "syslog-20261221");
  check("0.log", "0.log.20261221-101010.gz");
  check("php8.2-fpm.log", "php8.2-fpm.log.1");
  check("10.0.0.1.log", "10.0.0.1.log.1");
  check("www.site-1.com.log", "www.site-1.com.log.1");
});

Deno.test("names that other logs may have are not taken for rotations without their content", () => {
  for (const name of ["app.1.log", "app-2.log", "app.log.old", "app-old.log", "app.log.gz"]) {
    assert.deepEqual([name, sureStem(name), mayBeRotationOf(name, "app.log")], [name, undefined, true]);
  }
  for (const name of ["app.log", "app-error.log", "app2.log", "apple.log.1"]) {
    assert.equal(mayBeRotationOf(name, "app.log"), false, name);
  }
});

Deno.test("generations sort oldest first", () => {
  for (
    const names of [["a.10.gz", "a.2.gz", "a.1"], ["a-20261130.gz", "a-20261201"], [
      "a-2026-01-09.log",
      "a-2026-01-10.log",
    ]]
  ) {
    assert.deepEqual(names.toReversed().sort(compareGenerations), names);
  }
});
