import assert from "node:assert/strict";
import { startHttpHub } from "../support/http_hub.ts";
import { freePort } from "../support/hub_process.ts";
import { startTestHub } from "../support/hub.ts";
import { tailrace } from "../support/process.ts";
import { tailraceIntoHead, tailraceOnTerminal } from "../support/terminal.ts";
import { waitFor } from "../support/wait.ts";

const START = Date.UTC(2026, 0, 1);
const record = (second: number, msg: string, rest = "", level = "info") =>
  `{"time":"${new Date(START + second * 1000).toISOString()}","level":"${level}","msg":"${msg}"${rest}}\n`;
const linesOf = (text: string) => text.split("\n").slice(0, -1);
const withoutTimes = (text: string) => linesOf(text.replace(/\S+Z /g, ""));

const ODD = record(3, "odd \\u001b[2J\u009b", ', "n": 1.10,"n":18446744073709551615,"record":{"a":"}"}');
const API = [
  record(0, "timeout talking to db", ',"route":"/login","ms":10', "error"),
  record(1, "timeout on healthz", ',"route":"/login","ms":30'),
  record(2, "timeouts rising", ',"route":"/a\\nb","ms":0.5', "warn"),
  ODD,
];

Deno.test("search", async (test) => {
  await using hub = await startTestHub();
  const search = (...args: string[]) => tailrace(["search", "--hub", hub.url, ...args]).ended;
  const bulk = Array.from({ length: 12_000 }, (_, n) => record(3600 + n, `row ${n}`));
  await (await hub.post("api", API.join(""))).text();
  await (await hub.post("bulk", bulk.join(""))).text();

  await test.step("takes words unquoted, the first with a dash, and prints as tail does", async () => {
    const { code, stdout, stderr } = await search("-healthz", "timeout");
    assert.deepEqual([code, stderr], [0, ""]);
    assert.equal(stdout, "2026-01-01T00:00:00.000Z ERROR api timeout talking to db route=/login ms=10\n");
  });

  await test.step("--json gives the stored bytes, and text is harmless", async () => {
    assert.equal((await search("odd", "--json")).stdout, ODD);
    assert.match((await search("odd")).stdout, /odd \\x1b\[2J\\x9b n=18446744073709551615/);
  });

  await test.step("follows pages, and says when its default limit stopped it", async () => {
    const [plain, limited, all] = await Promise.all(
      [[], ["-n", "1500"], ["--all", "--oldest-first"]].map((flags) => search("row", "--json", ...flags)),
    );
    assert.equal(plain.stdout, bulk.slice(-100).reverse().join(""));
    assert.match(plain.stderr, /Stopped after the newest 100 matches/);
    assert.ok(limited.stdout === bulk.slice(-1500).reverse().join("") && all.stdout === bulk.join(""));
    assert.deepEqual([limited.stderr, all.stderr], ["", ""]);
  });

  await test.step("chooses by stream, and by time in a zone", async () => {
    const range = ["--since", "2026-01-01 02:00", "--until", "2026-01-01 02:01", "--timezone", "Europe/Berlin"];
    assert.equal((await search("--count", ...range)).stdout, "60\n");
    const some = await search("--count", "--stream", "A*", "--stream", "none");
    assert.deepEqual([some.stdout, some.stderr], ["4\n", 'tailrace: No stream matches "none".\n']);
  });

  await test.step("--context joins passages that overlap, and marks the hits", async () => {
    const { stdout } = await search("10 OR 12 OR 20", "--stream", "bulk", "-C", "1");
    assert.deepEqual(
      withoutTimes(stdout).map((line) => line.replace("INFO  row ", "")),
      ["  19", "> 20", "  21", "--", "  9", "> 10", "  11", "> 12", "  13"],
    );
    assert.equal((await search("timeouts", "-C", "9", "--json")).stdout, API.join(""));
  });

  await test.step("--by and --stats print a table, one line a group", async () => {
    const [heading, first, ...rest] = linesOf(
      (await search("--stream", "api", "--by", "route", "--stats", "ms")).stdout,
    );
    assert.equal(heading, "route   count  numbers  sum  avg  min  p50  p90  p95  p99  max");
    assert.equal(first, "/login      2        2   40   20   10   10   30   30   30   30");
    assert.deepEqual(rest.map((line) => line.split(/ +/, 4).join(" ")).sort(), ["(none) 1 0 -", "/a\\nb 1 1 0.5"]);

    const top = await search("--stream", "api", "--by", "route", "-n", "1", "--json");
    assert.deepEqual([JSON.parse(top.stdout).value, JSON.parse(top.stdout).count], ["/login", 2]);
    assert.match(top.stderr, /largest 1 group\./);
  });

  await test.step("--step counts over time, by level", async () => {
    assert.deepEqual(linesOf((await search("--stream", "api", "--step", "2s")).stdout), [
      "time                      count  info  warn  error",
      "2026-01-01T00:00:00.000Z      2     1     0      1",
      "2026-01-01T00:00:02.000Z      2     1     1      0",
    ]);
  });

  await test.step("only a terminal gets colour, and the *substring* form of a word with no hits", async () => {
    await using found = tailraceOnTerminal(["search", "db", "--hub", hub.url]);
    await using missed = tailraceOnTerminal(["search", "meou", "--hub", hub.url]);
    assert.ok((await found.ended).stdout.includes("\x1b[31mERROR"));
    assert.match((await missed.ended).stdout, /No matches\..*'\*meou\*'/);
    const { code, stdout, stderr } = await search("meou");
    assert.deepEqual([code, stdout, stderr], [0, "", ""]);
  });

  await test.step("on a terminal the histogram has bars, the most severe level first", async () => {
    await using chart = tailraceOnTerminal([
      "search",
      "--histogram",
      "--until",
      "2026-01-01T00:30Z",
      "--step",
      "1h",
      "--hub",
      hub.url,
    ]);
    const piece = (code: number, length: number) => `\x1b[${code}m${"█".repeat(length)}\x1b[0m`;
    assert.ok((await chart.ended).stdout.includes(piece(31, 8) + piece(33, 7) + piece(32, 15)));
  });

  await test.step("ends quietly when its reader leaves", async () => {
    const { code, stdout, stderr } = await tailraceIntoHead(["search", "--all", "--hub", hub.url]);
    assert.deepEqual([code, linesOf(stdout).length, stderr], [0, 1, ""]);
  });

  await test.step("names a mistake", async () => {
    const cases: [RegExp, ...string[]][] = [
      [/character 7.*\n {2}level:wran\n {8}\^\nUse trace/, "level:wran"],
      [/No stream matches "nope"/, "--stream", "nope"],
      [/is not before --until/, "--since", "1h", "--until", "2h"],
      [/Cannot reach the hub.*refused/, "--hub", `127.0.0.1:${freePort()}`],
    ];
    await Promise.all(cases.map(async ([message, ...args]) => {
      const { code, stderr } = await search(...args);
      assert.match(stderr, message);
      assert.equal(code, 1);
    }));
  });

  await test.step("tail --query starts with the last matches, and follows only matches", async () => {
    await using tail = tailrace(["tail", "-q", "-row level>=warn", "-n", "1", "--json", "--hub", hub.url]);
    await waitFor("the last match", () => tail.stdout);
    await (await hub.post("api", record(9, "calm") + record(9, "fire", "", "fatal"))).text();
    await waitFor("the new match", () => tail.stdout.includes("fire"));
    assert.equal(tail.stdout, API[2] + record(9, "fire", "", "fatal"));
  });
});

Deno.test("search goes on through partial pages, and says when the answer stays partial", async () => {
  const hit = (msg: string) => ({ stream: "a", file: "f", offset: 0, record: JSON.parse(record(0, msg)) });
  await using hub = await startHttpHub(({ pathname, searchParams }) => {
    if (pathname === "/api/stats") return { total: 7, groups: [], approximate: false, partial: true };
    if (!searchParams.has("cursor")) return { hits: [], next: "on", partial: true };
    const endings = { whole: { next: null, partial: false }, stuck: { next: "on", partial: true } };
    return { hits: [hit("found")], next: null, partial: true, ...endings[searchParams.get("q") as "whole"] };
  });

  const answers = await Promise.all(
    ["whole", "late", "stuck", "--count"].map((word) => tailrace(["search", word, "--hub", hub.url]).ended),
  );
  assert.deepEqual(answers.map(({ code, stdout, stderr }) => [code, withoutTimes(stdout), /is partial/.test(stderr)]), [
    [0, ["INFO  a found"], false],
    [2, ["INFO  a found"], true],
    [2, ["INFO  a found"], true],
    [2, ["7"], true],
  ]);
});
