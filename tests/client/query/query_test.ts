import { deepEqual, equal, match, ok, throws } from "node:assert/strict";
import * as fc from "fast-check";
import { leavesOf } from "../../../client/query/leaves.ts";
import { compileMatcher } from "../../../client/query/matcher.ts";
import { parseQuery } from "../../../client/query/parse_query.ts";
import { QueryError } from "../../../client/query/query.ts";
import { parseTimeBound } from "../../../client/query/time_bound.ts";

/** A record is a message, some fields, or the JSON text of its fields. */
type Given = string | object | [string];

function matches(query: string, given: Given) {
  const fields = typeof given === "string" ? { msg: given } : Array.isArray(given) ? {} : given;
  const line = JSON.stringify({ time: "2026-12-21T09:30:42.123Z", level: "info", msg: "", ...fields });
  return compileMatcher(parseQuery(query))(leavesOf(Array.isArray(given) ? `${line.slice(0, -1)},${given[0]}}` : line));
}

function check(query: string, found: Given[], missed: Given[] = []) {
  for (const given of found) ok(matches(query, given), `${query} should find ${JSON.stringify(given)}`);
  for (const given of missed) ok(!matches(query, given), `${query} should miss ${JSON.stringify(given)}`);
}

Deno.test("a word matches whole words in any value, in any case", () => {
  check("timeout", ["a TimeOut!", "read_timeout", { a: { b: [1, "timeout"] } }], ["timeouts", "time out", {
    timeout: 1,
  }]);
  check("500", [{ status: 500 }, "took 500 ms"], [{ status: 5000 }, "500ms"]);
  check("42", [{ n: 42 }], ["only its time has it"]);
  for (const time of ["09:30:42", "2026-12-21", "2026-12-21T09:30:42.123Z", '"2026-12-21 09:30"']) check(time, ["any"]);
  check("09:31", [], ["any"]);
  check("1.50", [['"price":1.50']], [['"price":1.5']]);
  check("9007199254740993", [['"id":9007199254740993']], [['"id":9007199254740992']]);
  check("first", [['"a":"first","a":"second"']]);
  check("", ["anything"]);
  check("*", ["anything"]);
});

Deno.test("a wildcard stands for any run without a space", () => {
  check("time*", ["time", "timeout"], ["uptime"]);
  check("*out", ["timeout"], ["outer"]);
  check("*out*", ["router"], ["ou t"]);
  check("/api/*/orders", ["GET /api/v1-beta/orders?x"], ["/api/ x /orders", "/api/v1/ordersx"]);
  check("a*b*a", ["aba", "ab axbxa"], ["ab", "abab"]);
});

Deno.test("a phrase matches its words in order", () => {
  check('"connection refused"', ["Connection\n  refused."], ["refused connection", "connection refusedx"]);
  check('"a*"', ["a*"], ["ab"]);
  check('"say \\"hi\\""', ['say "hi"']);
  check('"or"', ["this OR that"]);
});

Deno.test("terms combine with OR, minus and brackets", () => {
  check("a b OR c", ["b a", "c"], ["a", "b"]);
  check("a AND (b OR c)", ["a c"], ["a", "b c"]);
  check("-a", ["b"], ["a", "x -a"]);
  check("a -(b OR c)", ["a"], ["a c"]);
  check("-host:web", [{ host: "db" }, "no host"], [{ host: "web-1" }]);
});

Deno.test("a field narrows a term", () => {
  check("host:web", [{ host: "Web-1" }], ["web", { hostname: "web" }, { host: "db", msg: "host:web" }]);
  check('user.name:"ada l"', [{ user: { name: "Ada L" } }, { "user.name": "ada l" }], [{ name: "ada l" }]);
  check("user:ada", [{ user: { name: "ada" } }, { user: [{ name: "bob" }, { name: "ada" }] }]);
  check("status:(500 OR 503)", [{ status: 503 }], [{ status: 200, ms: 500 }]);
  check('host:="web 1"', [{ host: "web 1" }], [{ host: "web 1 a" }, { host: "Web 1" }]);
  check('"odd key":x', [{ "odd key": "x" }], ["x"]);
  check("trace:*", [{ trace: "" }, { trace: {} }, { trace: { id: 1 } }], ["trace:1", { trace_id: 1 }]);
  check("__proto__:x", [['"__proto__":"x"']], ["x"]);
  check("time:2026-12", ["any"]);
});

Deno.test("numbers and levels compare", () => {
  check("ms>500", [{ ms: 500.5 }, { ms: "812" }, { ms: [1, 1e3] }], [{ ms: 500 }, { ms: "" }, { ms: "900ms" }, {
    ms: null,
  }]);
  check("ms <= -1.5", [{ ms: -1.5 }], [{ ms: -1 }]);
  check("ms:>=5", [{ ms: 5 }], [{ ms: 4 }]);
  check("id>9007199254740992", [['"id":9007199254740993']], [['"id":9007199254740992']]);
  check("level:warn,ERROR", [{ level: "error" }], [{ level: "fatal" }, "warn"]);
  check("level>=warning", [{ level: "warn" }, { level: "fatal" }], [{ level: "info" }]);
  check("level<info", [{ level: "debug" }], [{ level: "info" }]);
});

Deno.test("a regular expression sees each value, and can't be made slow", () => {
  check("/time(d )?out/", ["Timed out"], [{ a: "timed", b: " out" }]);
  check("route:/^\\/api$/", [{ route: "/api" }], [{ route: "/api/x" }, "/api"]);
  check("/(?-i)Error/", ["Error"], ["error"]);
  check("/^(a+)+$/", [], ["a".repeat(100_000) + "!"]);
  check("a*a*a*a*a*b", [], ["a-".repeat(200_000) + " b"]);
});

Deno.test("matching sees what a person sees", () => {
  check("error", ["\x1b[31mERR\x1b[1mOR\x1b[0m", "line\nerror", [String.raw`"a":"\u0065rror"`]]);
  check("31merr", [], ["\x1b[31merr"]);
  check("café", ["CAFE\u0301"], ["cafe", "cafés"]);
  check("caf", [], ["café"]);
  check("οδος istanbul", ["ΟΔΟΣ İstanbul"]);
  check("失败", ["数据库连接失败了"], ["失去败"]);
  check("エラー", ["接続エラーが発生"]);
  check("redis", ["连接Redis失败"]);
  check("ผิดพลาด", ["เกิดข้อผิดพลาดขึ้น"]);
  check("🔥", ["on🔥fire"], ["calm"]);
});

Deno.test("pasted text is found", () => {
  const pasted = [
    ...["10.0.0.1", "10.0.0.1:8080", "fe80::1ff:fe23", "::1", "[::1]:80", "db:5432", "ada@example.com"],
    ...["https://example.com/a/b?c=d&e=(f)#g", "http://localhost:3000/", "123e4567-e89b-12d3-a456-426614174000"],
    ...["/var/log/app.log", "/tmp/", "/", "C:\\Users\\Ada\\app.exe", "\\\\server\\share", "./a/../b", "main.go:42"],
    "Error: connect ECONNREFUSED 127.0.0.1:5432",
    "TypeError: Cannot read properties of undefined (reading 'id')",
    "at com.example.App.main(App.java:12)",
    "call(a, b) failed (code 5).",
    'ERROR:  relation "users" does not exist',
    'msg="not found" user=ada',
    "exited with code -1",
    "unknown option -x",
    "--force - or not",
    "GET / HTTP/1.1 404 NOT FOUND",
    "expected List<String> but got a->b <nil>",
    "assertion failed: size > 0",
    "SELECT * FROM t WHERE a AND b OR c",
    "<html>",
    "foo ()",
  ];
  for (const text of pasted) {
    check(text, [text, `before ${text} after`, { error: { stack: text } }], ["something else"]);
  }
  check("10.0.0.1", [], ["10.0.0.12", "110.0.0.1", "10 0 0 1"]);
});

Deno.test("a query that can't be parsed gets its position and a hint", () => {
  const fails = (query: string, position: number, message: RegExp) =>
    throws(() => parseQuery(query), (error: QueryError) => {
      equal(error.position, position, query);
      match(error.message, message);
      return error.hint.length > 0;
    });

  fails('a "b c', 2, /quote is never closed/);
  fails("a (b OR c", 2, /"\(" is never closed/);
  fails("a b)", 3, /closes nothing/);
  fails("a OR", 2, /each side/);
  fails("OR a", 0, /each side/);
  fails("x ms>", 5, /needs a number/);
  fails("ms>fast", 3, /needs a number/);
  fails("level:warn,loud", 11, /"loud" is not a level.*trace, debug/);
  fails("level>=", 7, /not a level/);
  fails("a /(?=x)/", 2, /look-around/);
  fails("/[a/", 0, /missing closing \]/);
  fails("/(a{99}b{99}c{99}){9}/", 0, /too large/);
  fails("(".repeat(40) + "a", 32, /deep/);
  fails("a".repeat(5000), 4096, /over 4096/);
});

Deno.test("any text is a query or a clean refusal", async () => {
  const pieces = fc.constantFrom(...'ab1 ()"-:=*/\\><,.[é\ud800\x1b'.split(""), "OR", "AND", "level", " ", "time");
  await fc.assert(
    fc.property(fc.array(pieces, { maxLength: 12 }), (parts) => {
      try {
        equal(typeof matches(parts.join(""), "a b 1"), "boolean");
      } catch (error) {
        if (!(error instanceof QueryError)) throw error;
      }
    }),
    { seed: 1, numRuns: 5000 },
  );
});

Deno.test("leaves are the values of the JSON, by path", async () => {
  const expected = (value: unknown, path: string): object[] => {
    if (typeof value !== "object" || value === null) return [{ path, text: String(value) }];
    const inner = Object.entries(value).flatMap(([key, it]) =>
      expected(it, Array.isArray(value) ? path : `${path}.${key}`)
    );
    return inner.length > 0 ? inner : [{ path, text: "" }];
  };
  await fc.assert(
    fc.property(fc.jsonValue(), fc.constantFrom("", " "), (value, indent) => {
      deepEqual(leavesOf(JSON.stringify({ a: value, b: 1 }, null, indent)), [
        ...expected(value, "a"),
        ...expected(1, "b"),
      ]);
    }),
    { seed: 1, numRuns: 1000 },
  );
});

Deno.test("a time bound is a time ago, a day or an instant", () => {
  const at = (text: string) => parseTimeBound(text, Date.UTC(2026, 11, 21, 23, 30), "Europe/Berlin")?.toString();
  deepEqual(["15m", "1w", "now", "today", "Yesterday"].map(at), [
    ...["2026-12-21T23:15:00Z", "2026-12-14T23:30:00Z", "2026-12-21T23:30:00Z"],
    ...["2026-12-21T23:00:00Z", "2026-12-20T23:00:00Z"],
  ]);
  deepEqual(["2026-07-01", "2026-07-01 09:30", "2026-07-01T09:30:00.123456789Z", "2026-07-01T09:30:00 05:30"].map(at), [
    ...["2026-06-30T22:00:00Z", "2026-07-01T07:30:00Z", "2026-07-01T09:30:00.123456789Z", "2026-07-01T04:00:00Z"],
  ]);
  for (const text of ["15", "soon", "2026-02-30", "01/02/2026", "999999999d", ""]) equal(at(text), undefined, text);
});
