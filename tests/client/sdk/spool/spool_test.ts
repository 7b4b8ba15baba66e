import assert from "node:assert/strict";
import * as fc from "fast-check";
import { Backlog } from "../../../../client/sdk/backlog.ts";
import { readSpool } from "../../../../client/sdk/spool/read_spool.ts";
import { segmentNames } from "../../../../client/sdk/spool/segment_file.ts";
import { Spool } from "../../../../client/sdk/spool/spool.ts";
import { join } from "../../../../client/std/path.ts";
import { tempFolder } from "../../../support/temp_folder.ts";

const line = (n: number) => `{"time":"2026-01-01T00:00:00.000Z","level":"info","msg":"${n}"}\n`;
const summary = (text: string) => JSON.parse(text).dropped ? `gap ${JSON.parse(text).dropped}` : JSON.parse(text).msg;
const printed = (dir: string) => [...readSpool(dir, () => {})].map(({ line }) => summary(line));
const bytesIn = (dir: string) => segmentNames(dir).reduce((sum, name) => sum + Deno.statSync(join(dir, name)).size, 0);

/** One process's time with a spool. */
function open(dir: string, maxSize = 1 << 20, stream = "s") {
  const warnings: string[] = [];
  const spool = new Spool(dir, maxSize, (text) => warnings.push(text));
  const backlog = new Backlog(stream, 1 << 20, spool);
  return {
    backlog,
    warnings,
    log: (...numbers: number[]) => numbers.forEach((n) => backlog.append(line(n), 1)),
    takeAll() {
      const seen: string[] = [];
      for (let batch; (batch = backlog.take(true));) {
        seen.push(...new TextDecoder().decode(batch.payload).trimEnd().split("\n").map(summary));
      }
      return seen;
    },
    [Symbol.dispose]: () => spool.close(),
  };
}

function write(dir: string, ...numbers: number[]) {
  using run = open(dir);
  run.log(...numbers);
  return run.backlog.producer;
}

Deno.test("the format's bytes", () => {
  using folder = tempFolder();
  const producer = write(folder.path, 1, 2);
  const read = (name: string) => Deno.readTextFileSync(join(folder.path, name));
  assert.equal(read("spool.json"), '{"version":1,"acked":0}'.padEnd(63) + "\n");
  assert.equal(read("0000000000000001.ndjson"), `{"producer":"${producer}","stream":"s"}\n${line(1)}${line(2)}`);
});

Deno.test("a later process goes on after what the hub has, under the old producer and stream", () => {
  using folder = tempFolder();
  const producer = write(folder.path, 1, 2, 3);
  using run = open(folder.path, 1 << 20, "renamed");
  run.log(4);

  assert.equal(run.backlog.producer, producer);
  run.backlog.acknowledge(producer, 2);
  assert.deepEqual(run.backlog.take(true), { seq: 3, stream: "s", payload: new TextEncoder().encode(line(3)) });
  assert.notEqual(run.backlog.producer, producer);
  assert.equal(run.backlog.take(true)!.stream, "renamed");
});

Deno.test("a hub that has more than a spool cut short by a power cut does not hide the new records", () => {
  using folder = tempFolder();
  const producer = write(folder.path, 1);
  using run = open(folder.path);
  run.log(10, 11);
  run.backlog.acknowledge(producer, 9);
  assert.deepEqual(run.takeAll(), ["10", "11"]);
});

Deno.test("a file torn at any byte keeps its whole lines, and takes new ones", () => {
  using folder = tempFolder();
  write(folder.path, 1, 2);
  const bytes = Deno.readFileSync(join(folder.path, "0000000000000001.ndjson"));

  for (let length = 0; length < bytes.length; length += 7) {
    const dir = join(folder.path, `torn${length}`);
    Deno.mkdirSync(dir);
    Deno.writeFileSync(join(dir, "0000000000000001.ndjson"), bytes.subarray(0, length));
    const whole = length >= bytes.length - line(2).length ? ["1"] : [];
    assert.deepEqual(printed(dir), whole);
    write(dir, 3);
    assert.deepEqual(printed(dir), [...whole, "3"]);
  }
});

Deno.test("a damaged file is kept aside, and its records are counted", () => {
  using folder = tempFolder();
  write(folder.path, 1);
  write(folder.path, 2, 3);
  write(folder.path, 4);
  const damaged = join(folder.path, "0000000000000002.ndjson");
  Deno.writeTextFileSync(damaged, "\0".repeat(100));

  using run = open(folder.path);
  assert.deepEqual(run.takeAll(), ["1", "gap 2", "4"]);
  assert.match(run.warnings.join(), /damaged/);
  assert.equal(Deno.statSync(`${damaged}.damaged`).size, 100);
});

Deno.test("a spool that can't be written warns once, and records wait in memory", () => {
  using folder = tempFolder();
  const dir = join(folder.path, "spool");
  using run = open(dir);
  Deno.removeSync(dir, { recursive: true });
  run.log(1, 2);
  assert.deepEqual([run.takeAll(), run.warnings.length, run.backlog.isSpooled], [["1", "2"], 1, false]);
});

Deno.test("a newer format is refused untouched", () => {
  using folder = tempFolder();
  Deno.writeTextFileSync(join(folder.path, "spool.json"), '{"version":2}');
  assert.throws(() => open(folder.path), /version 2/);
  assert.throws(() => printed(folder.path), /version 2/);
  assert.deepEqual([...Deno.readDirSync(folder.path)].map((entry) => entry.name), ["spool.json"]);
});

Deno.test("a spool has one holder at a time", () => {
  using folder = tempFolder();
  {
    using _first = open(folder.path);
    assert.throws(() => open(folder.path), new RegExp(`process ${Deno.pid} is using it`));
  }
  write(folder.path, 1);
  assert.deepEqual(printed(folder.path), ["1"]);
});

Deno.test("a full spool stays within its size, and the oldest records are counted across restarts", () => {
  using folder = tempFolder();
  for (let start = 0; start < 900; start += 300) {
    using run = open(folder.path, 8192);
    for (let n = start; n < start + 300; n++) {
      run.log(n);
      assert.ok(bytesIn(folder.path) <= 8192);
    }
  }

  using run = open(folder.path, 8192);
  const [gap, ...kept] = run.takeAll();
  assert.deepEqual(printed(folder.path), [gap, ...kept]);
  assert.deepEqual([gap, kept.at(-1)], [`gap ${900 - kept.length}`, "899"]);
  assert.ok(kept.length > 90);
});

Deno.test("whatever is lost of acknowledgements and processes, the hub stores each record once and in order", async () => {
  const step = fc.constantFrom("log", "log", "log", "send", "send and lose the answer", "restart");
  const property = fc.property(fc.array(step, { maxLength: 60, size: "max" }), (steps) => {
    using folder = tempFolder();
    const lastSeq = new Map<string, number>();
    const stored: string[] = [];
    let run = open(folder.path);
    let count = 0;

    function send(answered: boolean) {
      const { producer } = run.backlog;
      run.backlog.acknowledge(producer, lastSeq.get(producer) ?? 0);
      const batch = run.backlog.producer === producer && run.backlog.take(true);
      if (!batch) return;
      assert.ok(batch.seq > (lastSeq.get(producer) ?? 0));
      lastSeq.set(producer, batch.seq);
      stored.push(...new TextDecoder().decode(batch.payload).trimEnd().split("\n").map(summary));
      if (answered) run.backlog.acknowledge(producer, batch.seq);
    }
    function restart() {
      run[Symbol.dispose]();
      run = open(folder.path);
    }

    for (const name of [...steps, "restart"]) {
      if (name === "log") run.log(count++);
      else if (name === "restart") restart();
      else send(name === "send");
    }
    for (let turn = 0; turn <= steps.length; turn++) send(true);
    run[Symbol.dispose]();
    assert.deepEqual(stored, Array.from({ length: count }, (_, n) => String(n)));
    assert.deepEqual(segmentNames(folder.path), []);
  });
  await fc.assert(property, { seed: 3, numRuns: 60 });
});
