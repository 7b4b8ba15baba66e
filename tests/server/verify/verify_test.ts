import assert from "node:assert/strict";
import { cpSync, existsSync, readdirSync } from "node:fs";
import { join } from "../../../client/std/path.ts";
import { writeCompressed } from "../../../server/archive/compress.ts";
import { denoFileSystem } from "../../../server/disk/deno_file_system.ts";
import { DataPaths } from "../../../server/disk/names.ts";
import { buildIndex } from "../../../server/index/build_index.ts";
import { encodeGroup } from "../../../server/journal/group_codec.ts";
import { startInspection, verify } from "../../../server/verify/verify.ts";
import { startTestHub } from "../../support/hub.ts";
import { DAY_MS, line, NOON, openPipeline, payloadOf } from "../../support/pipeline.ts";
import { tailrace } from "../../support/process.ts";
import { tempFolder } from "../../support/temp_folder.ts";
import { waitFor } from "../../support/wait.ts";

const PART = (n: number) => `streams/api/2026-12-21.000${n}.ndjson`;
const PACKED = `${PART(1)}.zst`;
const INDEX = "index/api/2026-12-21.0001.ndjson.index";
const SEGMENT = "journal/0000000000000002.journal";
const LINE_BYTES = line("m0").length;

/** Four parts of two lines each, the first indexed and compressed, and a checkpoint at position 1. */
async function makeSoundFolder(root: string) {
  {
    await using hub = await openPipeline(denoFileSystem, root, {
      limits: { maxFileSize: 2 * LINE_BYTES, maxStreams: 10 },
    });
    await hub.put("api", ...Array.from({ length: 8 }, (_, n) => `m${n}`));
  }
  const paths = new DataPaths(root);
  await buildIndex(paths, "api", "2026-12-21.0001.ndjson");
  await writeCompressed({ fs: denoFileSystem, paths }, "api", "2026-12-21.0001.ndjson");
  Deno.removeSync(join(root, PART(1)));
}

function group(position: number) {
  const entry = { stream: "api", time: NOON, day: "2026-12-21", maxFileSize: 1 << 20, payload: payloadOf("late") };
  return Uint8Array.from(encodeGroup(position, [entry]).flatMap((chunk) => [...chunk]));
}

function snapshot(root: string) {
  return readdirSync(root, { recursive: true }).sort().map((name) => {
    const { size, mtime } = Deno.lstatSync(join(root, String(name)));
    return [name, size, mtime];
  });
}

async function findingsIn(root: string) {
  const findings = await Array.fromAsync(verify(startInspection(root)));
  return findings.map(({ severity, code, path }) => `${severity} ${code} ${path.slice(root.length + 1)}`);
}

Deno.test("verify names each kind of damage, and changes nothing", async (test) => {
  using folder = tempFolder();
  const [sound, root] = [join(folder.path, "sound"), join(folder.path, "data")];
  await makeSoundFolder(sound);

  const at = (name: string) => join(root, name);
  const remove = (name: string) => Deno.removeSync(at(name), { recursive: true });
  const append = (name: string, content: string | Uint8Array) =>
    Deno.writeFileSync(at(name), typeof content === "string" ? new TextEncoder().encode(content) : content, {
      append: true,
    });
  const cut = (name: string, bytes: number) => Deno.truncateSync(at(name), Deno.statSync(at(name)).size - bytes);
  function flip(name: string, index: number) {
    const bytes = Deno.readFileSync(at(name));
    bytes[index < 0 ? bytes.length + index : index] ^= 0x80;
    Deno.writeFileSync(at(name), bytes);
  }

  const check = (name: string, harm: () => unknown, ...expected: string[]) =>
    test.step(name, async () => {
      if (existsSync(root)) remove("");
      cpSync(sound, root, { recursive: true, verbatimSymlinks: true });
      harm();
      const before = snapshot(root);
      assert.deepEqual(await findingsIn(root), expected);
      assert.deepEqual(snapshot(root), before);
    });

  await check("a sound folder", () => {});
  await check("the oldest parts removed", () => [PACKED, "index", PART(2)].map(remove));
  await check("a bad format file", () => flip("format.json", 3), "damage format_damaged format.json");
  await check("a bad checkpoint", () => flip("checkpoint", 3), "damage checkpoint_damaged checkpoint");
  await check("no checkpoint", () => remove("checkpoint"), "damage checkpoint_damaged checkpoint");
  await check("a part missing", () => remove(PART(3)), `damage part_missing ${PART(3)}`);
  await check("a missing part accepted", () => cut(PART(3), 2 * LINE_BYTES));
  await check("the newest file gone", () => remove(PART(4)), `damage file_missing ${PART(4)}`);
  await check("the newest file short", () => cut(PART(4), LINE_BYTES), `damage file_short ${PART(4)}`);
  await check("a bad line", () => flip(PART(2), LINE_BYTES + 2), `damage bad_lines ${PART(2)}`);
  await check("half a line", () => cut(PART(2), 5), `damage unfinished_line ${PART(2)}`);
  await check("a line added by hand", () => append(PART(4), line("x")), `note unaccounted ${PART(4)}`);
  await check("a bad frame", () => flip(PACKED, 30), `damage compressed_damaged ${PACKED}`);
  await check("a compressed file cut short", () => cut(PACKED, 1), `damage compressed_damaged ${PACKED}`);
  await check("a bad index", () => flip(INDEX, -1), `damage index_damaged ${INDEX}`);
  await check(
    "a folder in a file's place",
    () => [remove(PART(2)), Deno.mkdirSync(at(PART(2))), flip(PART(3), 0)],
    `damage unreadable ${PART(2)}`,
    `damage bad_lines ${PART(3)}`,
  );
  await check(
    "a stream deleted",
    () => remove("streams/api"),
    "note stream_removed streams/api",
    `note leftover ${INDEX}`,
  );
  await check(
    "a power cut",
    () => [append(SEGMENT, group(2)), append(SEGMENT, group(3).subarray(0, 40)), append(PART(4), "\0\0\0\n{")],
    `note journal_torn ${SEGMENT}`,
    "note journal_waiting journal",
  );
  await check(
    "a bad group in the journal",
    () => [append(SEGMENT, group(2)), append(SEGMENT, group(3)), flip(SEGMENT, 40)],
    `damage journal_damaged ${SEGMENT}`,
    `damage journal_gap ${SEGMENT}`,
    "note journal_waiting journal",
  );
  await check(
    "leftovers, a stranger and something kept aside",
    () => {
      Deno.mkdirSync(at("damaged"));
      for (const name of ["checkpoint.tmp", "notes", `${PART(2)}.zst`, `${PART(3)}.zst.tmp`, "damaged/x"]) {
        append(name, "x");
      }
    },
    "note leftover checkpoint.tmp",
    "note stranger notes",
    `note leftover ${PART(3)}.zst.tmp`,
    `note leftover ${PART(2)}.zst`,
    "damage kept_aside damaged/x",
  );

  await test.step("the command says where and what to do, and its status tells the three outcomes apart", async () => {
    const run = (data: string, ...flags: string[]) => tailrace(["verify", "--data", data, ...flags]).ended;
    remove("damaged");
    flip(PART(2), LINE_BYTES + 2);
    const [good, bad, json, none] = await Promise.all([run(sound), run(root), run(root, "--json"), run(folder.path)]);

    assert.deepEqual([good.code, bad.code, json.code, none.code], [0, 2, 2, 1]);
    assert.match(good.stdout, /^Checked 8 records \(\d+ bytes\) in 4 files of 1 stream\. No damage found\.\n$/);
    assert.match(
      bad.stdout,
      new RegExp(`0002.ndjson\n  Line 2, at byte ${LINE_BYTES}, is not UTF-8.\n  Recovery: Stop`),
    );
    assert.equal(JSON.parse(json.stdout.split("\n")[0]).code, "bad_lines");
    assert.match(none.stderr, /not a hub's data folder/);

    Deno.writeTextFileSync(at("format.json"), '{"format":"tailrace","version":2}');
    await assert.rejects(findingsIn(root), /format version 2/);
  });
});

Deno.test("verify finds nothing in a hub that is writing, rolling, compressing and removing", async () => {
  let now = NOON;
  const archive = { compressAfterMs: 0, keepMs: 3 * DAY_MS };
  await using hub = await startTestHub({ now: () => now, limits: { maxFileSize: 20_000 }, archive });
  const write = () => hub.put("api", ...Array(100).fill("a message"));
  await hub.put("quiet", "once");
  for (; now < NOON + 5 * DAY_MS; now += DAY_MS / 10) await write();
  // Its checkpoint closes those days.
  await hub.restart();

  const namesIn = (stream: string) => readdirSync(join(hub.data, "streams", stream)).join();
  await waitFor("compression and removal", async () => {
    const [findings] = await Promise.all([findingsIn(hub.data), write().then(write).then(write)]);
    assert.deepEqual(findings, []);
    return namesIn("api").includes(".zst") && namesIn("quiet") === "";
  });
  assert.deepEqual(await findingsIn(hub.data), []);
});
