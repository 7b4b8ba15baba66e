import assert from "node:assert/strict";
import { join } from "../../client/std/path.ts";
import { startHttpHub } from "../support/http_hub.ts";
import { startTestHub } from "../support/hub.ts";
import { line } from "../support/pipeline.ts";
import { tailrace } from "../support/process.ts";
import { tempFolder } from "../support/temp_folder.ts";
import { tailraceIntoHead, tailraceOnTerminal } from "../support/terminal.ts";
import { waitFor } from "../support/wait.ts";

const namesIn = (folder: string) => [...Deno.readDirSync(folder)].map(({ name }) => name);

Deno.test("export", async (test) => {
  await using hub = await startTestHub();
  using folder = tempFolder();
  const run = (...args: string[]) => tailrace(["export", "--hub", hub.url, ...args], { cwd: folder.path }).ended;
  const written = (name: string) => Deno.readTextFileSync(join(folder.path, name));
  await hub.put("api", "=1+1", "skip", "\x1b[2J\x9b");
  await hub.put("bulk", ...Array.from({ length: 20_000 }, (_, n) => `row ${n}`));

  await test.step("writes the stored lines to standard output, and ends quietly when its reader leaves", async () => {
    assert.ok((await run("row")).stdout === hub.text("bulk"));
    const { code, stdout, stderr } = await tailraceIntoHead(["export", "row", "--hub", hub.url]);
    assert.deepEqual([code, stdout, stderr], [0, line("row 0"), ""]);
  });

  await test.step("takes the format from the file's name, and leaves nothing else behind", async () => {
    assert.equal((await run("-skip", "-row", "--columns", "_stream,msg", "-o", "out.CSV")).code, 0);
    assert.equal(written("out.CSV"), "_stream,msg\r\napi,'=1+1\r\napi,\x1b[2J\x9b\r\n");
    assert.deepEqual(namesIn(folder.path), ["out.CSV"]);
  });

  await test.step("a zip is one that send reads back", async () => {
    assert.equal((await run("--stream", "bulk", "-o", "days.zip")).code, 0);
    await tailrace(["send", join(folder.path, "days.zip"), "--stream", "again", "--hub", hub.url]).ended;
    assert.ok(hub.text("again") === hub.text("bulk"));
  });

  await test.step("writes through a link, and keeps a private file private", async () => {
    Deno.writeTextFileSync(join(folder.path, "private"), "old", { mode: 0o600 });
    Deno.symlinkSync("private", join(folder.path, "link"));
    await run("skip", "-o", "link");
    assert.deepEqual([written("private"), Deno.statSync(join(folder.path, "private")).mode! & 0o777], [
      line("skip"),
      0o600,
    ]);
  });

  await test.step("a terminal gets harmless text, and no zip", async () => {
    await using csv = tailraceOnTerminal(["export", "--stream", "api", "--columns", "msg", "--hub", hub.url]);
    await using zip = tailraceOnTerminal(["export", "--format", "zip", "--hub", hub.url]);
    assert.equal((await csv.ended).stdout, "msg\r\n'=1+1\r\nskip\r\n\\x1b[2J\\x9b\r\n");
    assert.match((await zip.ended).stdout, /not for a terminal/);
  });

  await test.step("names a mistake", async () => {
    const [query, place] = await Promise.all([run("row", "-o", "some.zip"), run("-o", "none/out")]);
    assert.match(query.stderr, /takes no query/);
    assert.match(place.stderr, /Cannot write to "none\/out": No such file/);
    assert.deepEqual([query.code, place.code, namesIn(folder.path).filter((it) => /some/.test(it))], [1, 1, []]);
  });
});

Deno.test("an export that is cut short or stopped fails, and leaves the older file as it was", async () => {
  let cut = () => {};
  await using hub = await startHttpHub((_url, response) => {
    response.writeHead(200, { "Content-Type": "application/x-ndjson" }).write(line("first"));
    cut = () => response.destroy();
  });
  using folder = tempFolder();
  const path = join(folder.path, "out.ndjson");
  Deno.writeTextFileSync(path, "older");
  const hasBegun = () =>
    namesIn(folder.path).some((it) => it.endsWith(".partial") && Deno.statSync(join(folder.path, it)).size);

  for (const ending of ["cut short", "Stopped"]) {
    await using process = tailrace(["export", "-o", path, "--hub", hub.url]);
    await waitFor("the first line", hasBegun);
    if (ending === "Stopped") process.signal("SIGINT");
    else cut();

    const { code, stderr } = await process.ended;
    assert.match(stderr, new RegExp(`${ending}.*No file was written`));
    assert.deepEqual([code, namesIn(folder.path), Deno.readTextFileSync(path)], [1, ["out.ndjson"], "older"]);
  }

  await using process = tailraceOnTerminal(["export", "-o", path, "--hub", hub.url]);
  await waitFor("progress", () => process.stdout.includes(`${line("first").length} bytes exported`));
  cut();
  assert.equal((await process.ended).code, 1);
});
