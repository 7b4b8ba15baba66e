import { deepEqual, equal, match, ok } from "node:assert/strict";
import { MAX_PAGE_BYTES, MIB } from "../../../client/protocol/limits.ts";
import { BLOCK_BYTES } from "../../../server/index/day_file_reader.ts";
import { refusalOf, startTestHub } from "../../support/hub.ts";
import { line, NOON } from "../../support/pipeline.ts";
import { waitFor } from "../../support/wait.ts";

const FILE = "2026-12-21.0001.ndjson";
const at = (ms: number) => new Date(NOON + ms).toISOString();
const messagesIn = (hits: { record: { msg: string } }[]) => hits.map((hit) => hit.record.msg);
const manyRecords = (count: number) =>
  Array.from({ length: count }, (_, index) => ({ time: at(index), msg: `job id${index} done`, pad: "x ".repeat(50) }));

type Hub = Awaited<ReturnType<typeof startTestHub>>;

/** Waits until a word that no record has costs only the open file's last block. */
function indexed(hub: Hub) {
  return waitFor("the index", async () => (await hub.ask("search", { q: "absent" })).scanned <= BLOCK_BYTES);
}

Deno.test("a line is found as soon as it is acknowledged, with its place and its digits", async () => {
  await using hub = await startTestHub({ now: () => NOON });
  const stored = line("found").replace("}", ',"id":9007199254740993}');
  await (await hub.post("api", line("other") + stored)).json();

  const offset = line("other").length;
  equal(
    await (await hub.get("/api/search?q=FOUND")).text(),
    `{"hits":[{"stream":"api","file":"${FILE}","offset":${offset},"record":${stored.trim()}}],` +
      `"next":null,"partial":false,"scanned":${offset + stored.length}}`,
  );
});

Deno.test("hits are ordered and bounded by their own time, however late they came", async () => {
  await using hub = await startTestHub({ now: () => NOON });
  await hub.store("api", [{ time: at(-60_000), msg: "a minute ago" }, {
    time: "2019-01-01T00:00:00.000Z",
    msg: "imported",
  }]);
  await hub.store("web-1", [{ time: at(-3_600_000), msg: "tie 1" }, { time: at(-3_600_000), msg: "tie 2" }]);
  const found = async (parameters = {}) => messagesIn((await hub.ask("search", parameters)).hits);

  deepEqual(await found(), ["a minute ago", "tie 2", "tie 1", "imported"]);
  deepEqual(await found({ order: "asc", stream: "WEB-*,absent" }), ["tie 1", "tie 2"]);
  deepEqual(await found({ since: "15m" }), ["a minute ago"]);
  deepEqual(await found({ until: "yesterday" }), ["imported"]);
  deepEqual(await found({ since: "1h", until: "1m" }), ["tie 2", "tie 1"]);
  deepEqual(await found({ since: "2026-12-21 20:30", timezone: "Asia/Tokyo" }), ["a minute ago"]);
  deepEqual(await found({ after: `${at(-3_600_000)},web-1,${FILE},0`, order: "asc" }), ["tie 2", "a minute ago"]);
});

Deno.test("paging skips and repeats nothing while records arrive and the clock moves", async () => {
  let time = NOON;
  await using hub = await startTestHub({ now: () => time, limits: { maxFileSize: 2000 } });
  const records = Array.from({ length: 200 }, (_, index) => ({ time: at(-(index % 7)), msg: `old ${index}` }));
  await hub.store("api", records.slice(0, 120));
  await hub.store("web", records.slice(120));

  const seen: string[] = [];
  for (let cursor = ""; cursor !== null; time += 60_000) {
    const page = await hub.ask("search", { limit: 17, since: "1m", cursor });
    seen.push(...messagesIn(page.hits));
    cursor = page.next;
    await hub.store("api", [{ time: at(1), msg: "newer" }, { time: at(-3), msg: "late" }]);
  }
  deepEqual(seen.filter((it) => it !== "late").sort(), records.map((it) => it.msg).sort());
});

Deno.test("a page of large records ends at its bytes, and the next goes on", async () => {
  await using hub = await startTestHub();
  await hub.put("api", ...Array.from({ length: 8 }, (_, index) => `${index} `.padEnd(MIB - 100, "x")));
  const first = await hub.ask("search");
  const second = await hub.ask("search", { cursor: first.next });
  deepEqual([first.hits.length, second.hits.length, second.next], [MAX_PAGE_BYTES / MIB + 1, 3, null]);
});

Deno.test("the index spares nearly all reading, and is made again if it is removed, damaged or another file's", async (t) => {
  await using hub = await startTestHub({ now: () => NOON });
  await hub.store("api", manyRecords(20_000));
  await hub.store("web", manyRecords(20_000).map((it) => ({ ...it, msg: "other words" })));
  const index = (stream: string) => `${hub.data}/index/${stream}/${FILE}.index`;
  const checkRareWord = async (mostBytes: number) => {
    const { hits, scanned } = await hub.ask("search", { q: "id777", stream: "api" });
    deepEqual(messagesIn(hits), ["job id777 done"]);
    return scanned <= mostBytes;
  };

  await waitFor("the index", () => checkRareWord(2 * BLOCK_BYTES));
  for (const q of ["123e4567-1234-12d3-a456-426614174000", "10.0.0.10:8080", "https://example.com/a", "user:ada"]) {
    ok((await hub.ask("search", { q, stream: "api" })).scanned <= 2 * BLOCK_BYTES, q);
  }
  ok((await hub.ask("search", { stream: "api", limit: 5 })).scanned <= 2 * BLOCK_BYTES);
  ok((await hub.ask("search", { stream: "api", since: at(5000), until: at(5010) })).scanned <= 3 * BLOCK_BYTES);
  ok((await hub.ask("stats", { stream: "api", q: "level:info" })).scanned <= BLOCK_BYTES);

  const zeroFrom = (start: number) => Deno.writeFileSync(index("api"), Deno.readFileSync(index("api")).fill(0, start));
  await waitFor(
    "the other index",
    async () => (await hub.ask("search", { q: "a", stream: "web" })).scanned <= BLOCK_BYTES,
  );
  const damages = {
    "another file's": () => Deno.copyFileSync(index("web"), index("api")),
    "a damaged header": () => zeroFrom(40),
    "damaged filters": () => zeroFrom(4000),
    "cut short": () => Deno.truncateSync(index("api"), 5000),
    "removed": () => Deno.removeSync(`${hub.data}/index`, { recursive: true }),
  };
  for (const [name, damage] of Object.entries(damages)) {
    await t.step(name, async () => {
      damage();
      equal(await checkRareWord(2 * BLOCK_BYTES), false);
      await waitFor("the index", () => checkRareWord(2 * BLOCK_BYTES));
    });
  }
  deepEqual(hub.reports, []);
});

Deno.test("a word that is rare in one stream and common in another is paged in one order", async () => {
  await using hub = await startTestHub();
  const marked = (name: string, isMarked: (index: number) => boolean) =>
    manyRecords(20_000).map((record, index) => isMarked(index) ? { ...record, msg: `zebra ${name} ${index}` } : record);
  const api = marked("api", (index) => [3001, 3002, 3003, 3004, 3005, 12_001].includes(index));
  const web = marked("web", (index) => index % 1000 === 0);
  await hub.store("api", api);
  await hub.store("web", web);
  await waitFor("the index", async () => (await hub.ask("search", { q: "absent" })).scanned <= 2 * BLOCK_BYTES);

  const wanted = [...api, ...web].filter(({ msg }) => msg.startsWith("zebra"))
    .sort((a, b) => a.time.localeCompare(b.time)).map(({ msg }) => msg);
  for (const order of ["asc", "desc"]) {
    const seen: string[] = [];
    for (let cursor = ""; cursor !== null;) {
      const page = await hub.ask("search", { q: "zebra", order, limit: 3, cursor });
      seen.push(...messagesIn(page.hits));
      cursor = page.next;
    }
    deepEqual(seen, order === "asc" ? wanted : wanted.toReversed());
  }
});

Deno.test("a search that runs out of time says so, and its pages still add up to the whole", async () => {
  await using hub = await startTestHub({ limits: { maxFileSize: MIB } });
  await hub.store("api", manyRecords(100_000));
  await indexed(hub);
  // Slow on purpose: the index has no say in it.
  const q = "/(id)\\d*000 /";

  equal((await hub.ask("stats", { q, timeout: "1ms" })).partial, true);
  const seen: string[] = [];
  let [timeout, partialPages] = [1, 0];
  for (let cursor = ""; cursor !== null;) {
    const page = await hub.ask("search", { q, cursor, timeout: `${timeout}ms` });
    if (page.partial) partialPages++;
    if (page.partial && page.next === null) {
      timeout *= 2;
    } else {
      seen.push(...messagesIn(page.hits));
      cursor = page.next;
    }
  }
  ok(partialPages > 0);
  deepEqual(seen, Array.from({ length: 99 }, (_, index) => `job id${99 - index}000 done`));
});

Deno.test("searches that their clients gave up free their turns, and hold up neither ingest nor live", async () => {
  await using hub = await startTestHub();
  await hub.put("slow", ...Array.from({ length: 3000 }, (_, index) => index.toString(2).repeat(300)));
  using viewer = await hub.viewer(["api"], "now", { query: "hello" });

  const stop = new AbortController();
  let answered = 0;
  const slow = `/api/search?q=${encodeURIComponent("/([01]*1[01]{300}){3}x|y/")}`;
  const searches = Array.from(
    { length: 12 },
    () => hub.get(slow, { signal: stop.signal }).then(() => answered++, () => {}),
  );
  await hub.put("api", "hello");
  deepEqual([await viewer.messages(1), answered], [["hello"], 0]);

  stop.abort();
  await Promise.all(searches);
  const { hits, partial } = await hub.ask("search", { q: "hello", stream: "api", timeout: "20s" });
  deepEqual([messagesIn(hits), partial, hub.reports], [["hello"], false, []]);
});

Deno.test("a bad query or parameter is refused with its cause", async () => {
  await using hub = await startTestHub();
  const { error } = await hub.ask("search", { q: "a (b" });
  deepEqual([error.code, error.position], ["bad_query", 2]);
  match(error.hint, /Add a "\)"/);

  using viewer = await hub.viewer(["*"], "now", { query: "a (b" });
  deepEqual([viewer.subscribed.code, viewer.subscribed.position, viewer.subscribed.retry], ["bad_query", 2, false]);

  const bad = [
    "limit=0",
    "limit=x",
    "order=up",
    "cursor=abc",
    "after=1,2",
    "since=soon",
    "stream=a/b",
    "timezone=Mars",
  ];
  for (const parameter of [...bad, "timeout=never"]) {
    const { is, message } = await refusalOf(hub.get(`/api/search?${parameter}`));
    equal(is, "400 bad_request");
    match(message, new RegExp(`"${parameter.split("=")[0]}`));
  }
});

Deno.test("a live query sends only matching lines, with their offsets, in ranges that adjoin", async () => {
  await using hub = await startTestHub({ now: () => NOON });
  const size = line("a1").length;
  await hub.put("api", "a1", "b1", "a2", "b2", "a3", "b3");
  using viewer = await hub.viewer(["api"], { last: 2 }, { query: "a*" });
  const range = (start: number, end: number, lines: number[], text: string) => (
    {
      type: "range",
      stream: "api",
      file: FILE,
      start: start * size,
      end: end * size,
      offsets: lines.map((it) => it * size),
      text,
    }
  );

  deepEqual(await viewer.next(), range(2, 6, [2, 4], line("a2") + line("a3")));
  await hub.put("api", "b4");
  await hub.put("api", "a5");
  deepEqual(await viewer.next(), range(6, 8, [7], line("a5")));
});
