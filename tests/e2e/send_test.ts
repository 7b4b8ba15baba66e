import { deepEqual, equal, match, ok } from "node:assert/strict";
import { gzipSync, zstdCompressSync } from "node:zlib";
import { Uint8ArrayReader, Uint8ArrayWriter, ZipWriter } from "@zip.js/zip.js/lib/zip-core-native.js";
import { join } from "../../client/std/path.ts";
import { freePort, HubProcess, startHubProcess } from "../support/hub_process.ts";
import { rawBytes, utf16, utf8 } from "../support/parsing.ts";
import { type ProcessOptions, ROOT, tailrace, TestProcess } from "../support/process.ts";
import { TRACES } from "../support/stack_traces.ts";
import { tempFolder } from "../support/temp_folder.ts";
import { waitFor } from "../support/wait.ts";

const numbered = (count: number, word = "line") => Array.from({ length: count }, (_, index) => `${word} ${index}`);
const textOf = (lines: string[]) => utf8(lines.join("\n") + "\n");
const joined = (...parts: Uint8Array[]) => Uint8Array.from(parts.flatMap((part) => [...part]));

async function zipOf(files: Record<string, Uint8Array>, level = 5) {
  const writer = new ZipWriter(new Uint8ArrayWriter(), { useWebWorkers: false, level });
  for (const [name, bytes] of Object.entries(files)) await writer.add(name, new Uint8ArrayReader(bytes));
  return writer.close();
}

Deno.test("send", async (test) => {
  await using hub = await startHubProcess();
  using folder = tempFolder();
  let count = 0;

  function file(bytes: Uint8Array) {
    const path = join(folder.path, `file-${++count}`);
    Deno.writeFileSync(path, bytes);
    return path;
  }

  function start(args: string[], options?: ProcessOptions) {
    const stream = `stream-${++count}`;
    const process = tailrace(["send", "--hub", hub.url, "--stream", stream, ...args], options);
    return { process, stream, messages: () => hub.records(stream).map((record) => record.msg) };
  }

  async function send(args: string[], options?: ProcessOptions) {
    const { process, stream, messages } = start(args, options);
    await using running = process;
    return { ...await running.ended, records: hub.records(stream), text: hub.text(stream), messages: messages() };
  }

  await test.step("stores a file's records with host, path and fields, and ends with a count", async () => {
    const stored = `{"time":"2024-03-15T09:30:05.123Z", "level":"warn","msg":"as it was","id":9007199254740993}`;
    const path = file(utf8("01/02/2024 09:30:05 ERROR failed"));
    const flags = ["--timezone", "Asia/Tokyo", "--date-order", "dmy", "--field", "env=a=b"];
    const [text, json] = await Promise.all([send([path, ...flags]), send([], { stdin: stored })]);
    deepEqual(text.records, [{
      time: "2024-02-01T00:30:05.000Z",
      level: "error",
      msg: "01/02/2024 09:30:05 ERROR failed",
      host: Deno.hostname(),
      path,
      env: "a=b",
    }]);
    deepEqual([text.code, text.stderr], [0, ""]);
    match(text.stdout, /^Sent 1 record /);
    equal(json.text, `${stored}\n`);
  });

  await test.step("takes the zone from the machine, and warns once of a guessed encoding", async () => {
    const path = file(rawBytes("2024-03-15 09:30:05 caf\xe9\n"));
    const { records, stderr } = await send([path, path], { env: { TZ: "America/New_York" } });
    deepEqual([records.length, records[0].time], [2, "2024-03-15T13:30:05.000Z"]);
    equal(stderr.match(/--encoding/g)?.length, 1);
  });

  await test.step("tells gzip, zstd, zip and a JSON array by content, and reads every member and frame", async () => {
    const [first, second] = [numbered(20_000), numbered(3, "more")];
    const skippable = Uint8Array.of(0x50, 0x2a, 0x4d, 0x18, 2, 0, 0, 0, 7, 7);
    const array = JSON.stringify([...first, ...second].map((msg) => ({ msg })), null, 2);
    const forms = [
      joined(gzipSync(textOf(first)), gzipSync(textOf(second))),
      joined(skippable, zstdCompressSync(textOf(first)), skippable, zstdCompressSync(textOf(second))),
      await zipOf({ "a.log": textOf(first), "__MACOSX/._a.log": utf8("x"), "old/b.gz": gzipSync(textOf(second)) }),
      gzipSync(utf16(`\ufeff${array}`, "le")),
    ];
    const paths = forms.map(file);
    const { code, stderr, messages, records } = await send([...paths, "-"], { stdin: forms[2] });
    deepEqual([code, stderr], [0, ""]);
    equal(messages.join(), Array(5).fill([...first, ...second]).join());
    const expected = [paths[0], paths[1], `${paths[2]}/a.log`, `${paths[2]}/old/b.gz`, paths[3], "a.log", "old/b.gz"];
    deepEqual([...new Set(records.map((record) => record.path))], expected);
  });

  await test.step("fails on a damaged or binary file, names it, and sends the others", async () => {
    const text = textOf(numbered(3));
    const altered = await zipOf({ "a.log": text }, 0);
    altered[String.fromCharCode(...altered).indexOf("line 1")] ^= 0x20;
    const table = Uint8Array.from({ length: 999 }, (_, index) => index % 5 + 1);
    const damaged = [gzipSync(text).subarray(0, -4), zstdCompressSync(text).subarray(0, -4), altered, table].map(file);
    const { code, stderr, messages } = await send([...damaged, file(utf8("good"))]);
    equal(code, 1);
    for (const path of damaged) ok(stderr.includes(`Cannot read "${path}"`), stderr);
    deepEqual([...messages.slice(0, 3), messages.at(-1)], [...numbered(3), "good"]);
  });

  await test.step("sends nothing if a file is missing or a flag is wrong", async () => {
    const good = file(utf8("good"));
    const slips = [[join(folder.path, "absent")], [folder.path], ["--encoding", "x"], ["--field", "level=x"]];
    const reasons = [/no such file/, /is a folder/, /Give an encoding/, /Use another name/];
    const results = await Promise.all(slips.map((args) => send([good, ...args])));
    results.forEach(({ code, stderr, records }, index) => {
      deepEqual([code, records], [1, []]);
      match(stderr, reasons[index]);
    });
  });

  await test.step("ships an endless pipe as it comes, and on Ctrl-C what it still holds", async () => {
    const { process, messages } = start([], { stdin: "open" });
    await using running = process;
    await running.stdin.write(utf8("a\n"));
    await waitFor("the first line", () => messages().length === 1);
    await running.stdin.write(utf8(`failed\n${TRACES.Java}\nha`));
    await waitFor("the trace", () => messages().length === 2);
    await running.stdin.write(utf8("lf\nlast"));
    await waitFor("the line that came in halves", () => messages().length === 3);

    equal((await running.stop("SIGINT")).code, 1);
    deepEqual(messages(), ["a", `failed\n${TRACES.Java}`, "half", "last"]);
  });

  await test.step("works with only the permissions of its task", async () => {
    const args = ["task", "--quiet", "send", "--hub", hub.url, "--stream", "task", "/dev/stdin"];
    await using task = new TestProcess(Deno.execPath(), args, { cwd: ROOT, stdin: await zipOf({ a: utf8("one") }) });
    const { code, stderr } = await task.ended;
    deepEqual([code, stderr, hub.records("task")[0].msg], [0, "", "one"]);
  });
});

Deno.test("send fails with a clear message if the hub stays away, even while its pipe is open", async () => {
  const url = `http://127.0.0.1:${freePort()}`;
  await using send = tailrace(["send", "--hub", url, "--stream", "a", "--timeout", "300ms"], { stdin: "open" });
  await send.stdin.write(utf8("one\n"));
  const { code, stdout, stderr } = await send.ended;
  deepEqual([code, stdout], [1, ""]);
  ok(stderr.includes(`The hub at ${url} stored nothing`) && stderr.includes("acknowledged 0 records"), stderr);
});

Deno.test("send waits for a hub that starts late and is killed, and each line is stored once", async () => {
  await using hub = new HubProcess();
  const lines = numbered(150_000);
  await using send = tailrace(["send", "--hub", hub.url, "--stream", "a", "--timeout", "2m"], { stdin: "open" });
  const written = send.stdin.write(textOf(lines.slice(0, -1)));
  await waitFor("send to miss the hub", () => send.stderr.includes("Trying again"));

  await hub.start();
  await waitFor("the first batch", () => hub.text("a").length > 0);
  await hub.stop("SIGKILL");
  await hub.start();
  await written;
  await send.stdin.write(textOf(lines.slice(-1)));
  await send.stdin.close();

  const { code, stdout } = await send.ended;
  deepEqual([code, stdout], [0, "Sent 150,000 records to the stream a.\n"]);
  equal(hub.records("a").map((record) => record.msg).join(), lines.join());
});
