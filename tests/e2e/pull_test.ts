import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { join } from "../../client/std/path.ts";
import { startHttpHub } from "../support/http_hub.ts";
import { startTestHub } from "../support/hub.ts";
import { dayFilesOf, storedText } from "../support/hub_process.ts";
import { DAY_MS, line, NOON } from "../support/pipeline.ts";
import { tailrace } from "../support/process.ts";
import { tempFolder } from "../support/temp_folder.ts";
import { waitFor } from "../support/wait.ts";

const FILE = "2026-12-21.0001.ndjson";
const many = (count: number) => Array.from({ length: count }, (_, n) => `message ${n}`);

function mirrorOf(url: string) {
  const folder = tempFolder();
  const root = join(folder.path, "streams");
  return {
    ...folder,
    root,
    pull: (...args: string[]) => tailrace(["pull", "--hub", url, "--to", root, ...args]),
    text: (stream: string) => storedText(folder.path, stream),
  };
}

Deno.test("pull", async (test) => {
  await using hub = await startTestHub({ now: () => NOON });
  using mirror = mirrorOf(hub.url);
  await hub.put("api", ...many(2000));
  await hub.put("web-1", "é");
  await hub.put("other", "x");
  const copy = join(mirror.root, "api", FILE);

  await test.step("mirrors the streams that match, and resumes in the middle of a line", async () => {
    assert.equal((await mirror.pull("api", "web-*").ended).code, 0);
    assert.deepEqual([mirror.text("web-1"), mirror.text("other")], [hub.text("web-1"), ""]);

    Deno.truncateSync(copy, hub.text("api").length - 100);
    assert.equal((await mirror.pull("api").ended).stdout, "Pulled 100 bytes.\n");
    assert.ok(mirror.text("api") === hub.text("api"));
  });

  await test.step("leaves a file that is no prefix of the hub's as it is, and pulls the rest", async () => {
    const stored = hub.text("api");
    const changed = (at: number, length: number) => `${stored.slice(0, at)}#${stored.slice(at + 1, length)}`;
    const cases: [text: string, finding: RegExp, ...flags: string[]][] = [
      [changed(5, 100_000), /differs from the hub's file at byte 5\./],
      [changed(99_990, 100_000), /at byte 99990\./],
      [changed(50_000, stored.length), /at byte 50000\./, "--check"],
      [stored + "more", /is longer/],
    ];
    for (const [text, finding, ...flags] of cases) {
      Deno.writeTextFileSync(copy, text);
      await hub.put("web-1", "next");
      const { code, stderr } = await mirror.pull(...flags).ended;
      assert.match(stderr, finding);
      assert.deepEqual([code, mirror.text("api") === text, mirror.text("web-1")], [1, true, hub.text("web-1")]);
    }
  });

  await test.step("writes through no link", async () => {
    const outside = join(mirror.path, "outside");
    Deno.mkdirSync(outside);
    Deno.removeSync(copy);
    Deno.symlinkSync(join(outside, "file"), copy);
    Deno.removeSync(join(mirror.root, "other"), { recursive: true });
    Deno.symlinkSync(outside, join(mirror.root, "other"));

    const { code, stderr } = await mirror.pull().ended;
    assert.match(stderr, /not a plain file[^]*not a plain folder[^]*2 problems/);
    assert.deepEqual([code, [...Deno.readDirSync(outside)]], [1, []]);
  });
});

Deno.test("pull --follow crosses midnight and a restart, finds new streams, and keeps a second pull out", async () => {
  let now = NOON;
  await using hub = await startTestHub({ now: () => now });
  using mirror = mirrorOf(hub.url);
  await hub.put("api", "first");
  await using process = mirror.pull("--follow");
  await waitFor("the first line", () => mirror.text("api") === line("first"));
  assert.match((await mirror.pull().ended).stderr, /another pull is using it/);

  await hub.put("api", "late");
  now += DAY_MS;
  await hub.restart();
  await hub.put("api", "early");
  await hub.put("new", "hello");
  await waitFor("the rest", () => mirror.text("new") && mirror.text("api").includes("early"));

  assert.equal((await process.stop()).code, 0);
  assert.equal(mirror.text("api"), ["first", "late", "early"].map(line).join(""));
  assert.deepEqual(dayFilesOf(mirror.path, "api"), [FILE, "2026-12-22.0001.ndjson"]);
});

Deno.test("pull takes no path from the hub", async () => {
  const head = { file: FILE, offset: 2 };
  await using hub = await startHttpHub(({ pathname }, response) => {
    if (pathname === "/api/streams") return { streams: ["..", "../up", "api"].map((name) => ({ name, head })) };
    if (pathname.endsWith("/files")) return { files: [`../../${FILE}`, "..", FILE].map((name) => ({ name, size: 2 })) };
    response.end("x\n");
  });
  using mirror = mirrorOf(hub.url);

  const { code, stderr } = await mirror.pull().ended;
  assert.match(stderr, /4 problems/);
  assert.deepEqual([code, mirror.text("api")], [1, "x\n"]);
  assert.ok(!existsSync(join(mirror.path, FILE)) && !existsSync(join(mirror.path, "up")));
});

Deno.test("pull fails on a hub that falls silent, and --follow goes on by Range", async () => {
  const content = "0123456789".repeat(5000);
  const ranges: string[] = [];
  let state: "up" | "silent" | "failing" = "up";
  await using hub = await startHttpHub(({ pathname }, response, range) => {
    if (state !== "up") return void (state === "failing" && response.writeHead(503).end());
    if (pathname === "/api/streams") return { streams: [{ name: "api", head: { file: FILE, offset: 1 } }] };
    if (pathname.endsWith("/files")) return { files: [{ name: FILE, size: content.length }] };

    const [start, last] = range!.match(/\d+/g)!.map(Number);
    ranges.push(range!);
    response.writeHead(206, { "Content-Range": `bytes ${start}-${last}/${content.length}` });
    if (ranges.length > 1) return void response.end(content.slice(start, last + 1));
    response.write(content.slice(0, 40_000));
    state = "silent";
  });
  using mirror = mirrorOf(hub.url);

  const { code, stderr } = await mirror.pull("--timeout", "1s").ended;
  assert.match(stderr, /does not answer/);
  assert.deepEqual([code, mirror.text("api").length], [1, 40_000]);

  state = "failing";
  await using process = mirror.pull("--follow");
  await waitFor("a complaint", () => process.stderr.includes("Still trying"));
  state = "up";
  await waitFor("the hub to be back", () => process.stderr.includes("Connected"));
  assert.ok(mirror.text("api") === content);
  assert.equal(ranges.at(-1), `bytes=${40_000 - 16_384}-49999`);
});

Deno.test("a file that the hub can't send does not keep pull from the next", async () => {
  const next = "2026-12-22.0001.ndjson";
  await using hub = await startHttpHub(({ pathname }, response) => {
    if (pathname === "/api/streams") return { streams: [{ name: "api", head: { file: next, offset: 2 } }] };
    if (pathname.endsWith("/files")) return { files: [FILE, next].map((name) => ({ name, size: 2 })) };
    if (pathname.endsWith(FILE)) response.destroy();
    else response.end("x\n");
  });
  using mirror = mirrorOf(hub.url);

  const { code, stderr } = await mirror.pull().ended;
  assert.match(stderr, /keeps failing to send api\/2026-12-21/);
  assert.deepEqual([code, dayFilesOf(mirror.path, "api")], [1, [next]]);
});
