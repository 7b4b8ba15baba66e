import { deepEqual, equal, notEqual } from "node:assert/strict";
import { refusalOf, startTestHub } from "../../support/hub.ts";
import { DAY_MS, line, NOON } from "../../support/pipeline.ts";

const FILE = "2026-12-21.0001.ndjson";
const PATH = `/api/streams/api/files/${FILE}`;

Deno.test("streams and their files are listed in order", async () => {
  let time = NOON;
  await using hub = await startTestHub({ now: () => time });
  await hub.put("web", "a");
  await hub.put("api", "a", "b");
  time += DAY_MS;
  await hub.put("api", "c");

  const size = line("a").length;
  const today = "2026-12-22.0001.ndjson";
  deepEqual((await (await hub.get("/api/streams")).json()).streams, [
    { name: "api", head: { file: today, offset: size }, received: 3 * size, lastSeen: "2026-12-22T12:00:00.000Z" },
    { name: "web", head: { file: FILE, offset: size }, received: size, lastSeen: "2026-12-21T12:00:00.000Z" },
  ]);
  deepEqual((await (await hub.get("/api/streams/API/files")).json()).files, [
    { name: FILE, size: 2 * size, storedSize: 2 * size, compressed: false, closed: true },
    { name: today, size, storedSize: size, compressed: false, closed: false },
  ]);
});

Deno.test("a file is served whole or by range", async () => {
  await using hub = await startTestHub({ now: () => NOON });
  await hub.put("api", ...Array.from({ length: 9000 }, (_, index) => `line ${index}`));
  const text = hub.text("api");
  const size = text.length;
  const check = async (range: string, status: number, contentRange: string | null, body?: string) => {
    const response = await hub.get(PATH, { headers: { Range: range } });
    const received = await response.text();
    deepEqual([response.status, response.headers.get("content-range")], [status, contentRange], range);
    if (body !== undefined) equal(received, body, range);
  };

  await check("bytes=0-9", 206, `bytes 0-9/${size}`, text.slice(0, 10));
  await check("bytes=100-", 206, `bytes 100-${size - 1}/${size}`, text.slice(100));
  await check("bytes=-5", 206, `bytes ${size - 5}-${size - 1}/${size}`, text.slice(-5));
  await check("bytes=-99999999", 206, `bytes 0-${size - 1}/${size}`, text);
  await check("bytes=5-99999999999999999999", 206, `bytes 5-${size - 1}/${size}`, text.slice(5));
  await check(`bytes=${size}-`, 416, `bytes */${size}`);
  await check("bytes=-0", 416, `bytes */${size}`);
  for (const ignored of ["bytes=9-0", "bytes=0-1,5-6", "lines=0-1", "bytes=-"]) await check(ignored, 200, null, text);
});

Deno.test("HEAD gives the size and a tag, and If-Range holds while the tag does", async () => {
  await using hub = await startTestHub({ now: () => NOON });
  await hub.put("api", "a");
  const head = await hub.get(PATH, { method: "HEAD" });
  deepEqual([head.headers.get("content-length"), await head.text()], [String(line("a").length), ""]);

  const headers = { "Range": "bytes=1-4", "If-Range": head.headers.get("etag")! };
  equal(await (await hub.get(PATH, { headers })).text(), '"tim');
  await hub.put("api", "b");
  const grown = await hub.get(PATH, { headers });
  deepEqual([grown.status, await grown.text()], [200, line("a") + line("b")]);
  notEqual(grown.headers.get("etag"), headers["If-Range"]);
});

Deno.test("no name reaches anything but a day file", async () => {
  await using hub = await startTestHub({ now: () => NOON });
  await hub.put("api", "a");
  for (
    const file of ["current", "..%2F..%2Fformat.json", `..%2Fapi%2F${FILE}`, `${FILE}%00`, "2020-01-01.0001.ndjson"]
  ) {
    equal((await refusalOf(hub.get(`/api/streams/api/files/${file}`))).is, "404 not_found", file);
  }
  equal((await refusalOf(hub.get("/api/streams/..%2Fjournal/files"))).is, "400 bad_stream");
  equal((await refusalOf(hub.get("/api/streams/absent/files"))).is, "404 not_found");
  equal((await refusalOf(hub.get("/deno.json"))).is, "404 not_found");
  equal((await refusalOf(hub.get("/api/live"))).is, "426 upgrade_required");
});
