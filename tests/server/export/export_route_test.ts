import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { zipEntries } from "../../../client/cli/send/zip_entries.ts";
import { RUNNING_EXPORTS } from "../../../client/protocol/limits.ts";
import { join } from "../../../client/std/path.ts";
import { denoFileSystem } from "../../../server/disk/deno_file_system.ts";
import { refusalOf, startTestHub } from "../../support/hub.ts";
import { DAY_MS, line, NOON } from "../../support/pipeline.ts";
import { tempFolder } from "../../support/temp_folder.ts";
import { waitFor } from "../../support/wait.ts";

const record = (second: number, msg: string, rest = "") =>
  `{"time":"2026-01-01T00:00:0${second}.000Z","level":"info","msg":"${msg}"${rest}}\n`;

async function unzip(response: Response) {
  using folder = tempFolder();
  const bytes = await response.bytes();
  assert.ok(Buffer.from(bytes).includes("PK\x06\x06"), "it has zip64's end record");
  Deno.writeFileSync(join(folder.path, "zip"), bytes);

  using file = Deno.openSync(join(folder.path, "zip"));
  const files: Record<string, string> = {};
  for await (const entry of zipEntries(file)) files[entry.name] = await new Response(entry.bytes).text();
  return files;
}

Deno.test("an export has the matches of all streams, oldest first, in each format", async () => {
  await using hub = await startTestHub();
  const [late, early, middle] = [record(3, "late"), record(1, "early", ', "id": 9007199254740993'), record(2, "a\\nb")];
  await (await hub.post("api", late + early + record(4, "skip"))).text();
  await (await hub.post("web", middle)).text();
  const text = async (parameters: string) => (await hub.get(`/api/export?q=-skip&${parameters}`)).text();

  assert.equal(await text(""), early + middle + late);
  assert.equal(await text("since=2026-01-01T00:00:02Z&stream=api"), late);
  assert.equal(await text("format=text&stream=w*"), "2026-01-01T00:00:02.000Z INFO  web a\n    b\n");
  assert.equal(
    await text("format=csv&columns=_stream,id&columns=msg"),
    '_stream,id,msg\r\napi,9007199254740993,early\r\nweb,,"a\nb"\r\napi,,late\r\n',
  );
  assert.deepEqual([await text("stream=no"), await text("stream=no&format=csv")], [
    "",
    "time,level,_stream,msg,_fields\r\n",
  ]);

  const { headers } = await hub.get("/api/export?stream=api&format=csv", { method: "HEAD" });
  assert.match(headers.get("content-disposition")!, /^attachment; filename="api-\d{8}T\d{6}Z\.csv"$/);

  for (const bad of ["format=xml", "columns=msg", "format=csv&columns=a,,b", "format=zip&q=late", "since=soon"]) {
    assert.equal((await refusalOf(hub.get(`/api/export?${bad}`))).is, "400 bad_request");
  }
  assert.equal((await refusalOf(hub.get("/api/export?q=("))).is, "400 bad_query");
});

Deno.test("a zip has the whole days that the range touches, in the hub's zone, compressed on disk or not", async () => {
  let now = NOON;
  await using hub = await startTestHub({ now: () => now, timezone: "Asia/Tokyo", archive: { compressAfterMs: 0 } });
  for (const day of [21, 22, 23]) {
    now = NOON + (day - 21) * DAY_MS;
    await hub.put("api", `day ${day}`);
  }
  await hub.restart();
  const first = join(hub.data, "streams/api/2026-12-21.0001.ndjson");
  await waitFor("compression", async () => await denoFileSystem.size(first) === undefined);
  const zip = (range: string) => hub.get(`/api/export?format=zip&${range}`);

  assert.deepEqual(await unzip(await zip("since=2026-12-21T23:59&until=2026-12-23")), {
    "api/2026-12-21.0001.ndjson": line("day 21"),
    "api/2026-12-22.0001.ndjson": line("day 22"),
  });
  assert.deepEqual(Object.keys(await unzip(await zip("since=2026-12-22T15:00Z"))), ["api/2026-12-23.0001.ndjson"]);
  assert.equal((await refusalOf(zip("until=2026-12-21"))).is, "404 not_found");

  Deno.truncateSync(`${first}.zst`, 20);
  for (const format of ["zip", "ndjson"]) {
    assert.match((await refusalOf(hub.get(`/api/export?format=${format}`))).is, /damaged_file/);
  }
});

Deno.test("a zip reads only as fast as it is taken, and one that fails on the way has no clean end", async () => {
  const size = 2 ** 40;
  const noise = crypto.getRandomValues(new Uint8Array(65_536));
  let [furthest, isGone] = [0, false];
  // A closed file without end, so that an export that did not wait for its reader would never stop reading.
  const isEndless = (path: string) => path.endsWith("2026-12-21.0001.ndjson") && furthest > 0;
  const fs = {
    ...denoFileSystem,
    size: (path: string) => isEndless(path) ? Promise.resolve(size) : denoFileSystem.size(path),
    async read(path: string, start: number, end: number) {
      const real = await denoFileSystem.read(path, start, end);
      if (!isEndless(path)) return real;
      furthest = Math.max(furthest, start);
      return isGone ? undefined : noise.slice();
    },
  };
  let now = NOON;
  await using hub = await startTestHub({ fs, now: () => now, archive: { compressAfterMs: Infinity } });
  await hub.put("api", "old");
  now += DAY_MS;
  await hub.put("api", "new");
  await hub.restart();
  furthest = 1;

  const response = await hub.get("/api/export?format=zip");
  let [last, still] = [0, 0];
  await waitFor("reading to pause", () => ([last, still] = [furthest, furthest === last ? still + 1 : 0])[1] > 20);
  assert.ok(furthest < 64 * 2 ** 20, `${furthest} bytes were read ahead`);

  isGone = true;
  await assert.rejects(response.bytes());
});

Deno.test("exports at once are bounded, and one whose reader leaves frees its place", async () => {
  await using hub = await startTestHub();
  await hub.put("api", ...Array(1000).fill("x".repeat(1000)));
  // A gigabyte for each, which no socket's buffers hold.
  const columns = Array(1000).fill("msg").join();

  const held: Response[] = [];
  while (held.length < RUNNING_EXPORTS) held.push(await hub.get(`/api/export?format=csv&columns=${columns}`));
  assert.equal((await refusalOf(hub.get("/api/export"))).is, "503 busy");

  await Promise.all(held.map((response) => response.body!.cancel()));
  await waitFor("a free place", async () => {
    const response = await hub.get("/api/export?q=none");
    return await response.text() === "";
  });
  assert.deepEqual(hub.reports, []);
});
