import { deepEqual, equal, match, ok, rejects } from "node:assert/strict";
import { Buffer } from "node:buffer";
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { connect } from "node:net";
import { KIB, MIB } from "../../../client/protocol/limits.ts";
import { AllowList } from "../../../server/inputs/syslog/allow_list.ts";
import { faultyFileSystem, journalGate } from "../../support/faulty_file_system.ts";
import { startTestHub } from "../../support/hub.ts";
import { partOf } from "../../support/senders.ts";
import { waitFor } from "../../support/wait.ts";

type Hub = Awaited<ReturnType<typeof startTestHub>>;

const RECEIPT = "2026-12-21T10:00:00.000Z";

function startHub(options = {}, syslog = {}) {
  return startTestHub({ now: () => Date.parse(RECEIPT), syslog: { port: 0, ...syslog }, ...options });
}

async function tcp(hub: Hub) {
  const socket = connect({ port: hub.syslogPort(), host: "127.0.0.1" }).on("error", () => {});
  await once(socket.resume(), "connect");
  return Object.assign(socket, { [Symbol.dispose]: () => void socket.destroy() });
}

function udp(hub: Hub) {
  const socket = createSocket("udp4");
  return {
    send: (message: string | Uint8Array) =>
      new Promise((resolve) => socket.send(message, hub.syslogPort(), "127.0.0.1", resolve)),
    [Symbol.dispose]: () => void socket.close(),
  };
}

async function recordsOf(hub: Hub, stream: string, count: number) {
  await waitFor(`${count} records in ${stream}`, () => hub.text(stream).split("\n").length > count);
  return hub.records(stream);
}

const messagesOf = async (hub: Hub, stream: string, count: number) =>
  (await recordsOf(hub, stream, count)).map(({ msg }) => msg);

/** A message, its stream, and fields of its record. */
const MESSAGES: [string | Uint8Array, string, object][] = [
  ['<163>1 2026-12-21T10:30:00.123456+01:00 web-1 Shop 42 PAY [a@1 b="\\"\\]\\\\\\n" c="1" c="2"][d] \ufeffé', "shop", {
    time: "2026-12-21T09:30:00.123456Z",
    level: "error",
    msg: "é",
    host: "web-1",
    app: "Shop",
    pid: 42,
    msgid: "PAY",
    facility: "local4",
    severity: "err",
    sd: { "a@1": { b: '"]\\\\n', c: ["1", "2"] }, d: {} },
  }],
  ["<14>1 - - - - - -", "syslog", { time: RECEIPT, msg: "", host: "127.0.0.1", app: undefined }],
  ["<14>1 2026-02-30T00:00:00Z - a - - - x", "a", { time: RECEIPT, original_time: "2026-02-30T00:00:00Z" }],
  ['<14>1 - - a - - [open b="c] text', "a", { msg: '[open b="c] text', sd: undefined }],
  ["<28>Dec  1 09:30:00 web-1 postfix/smtpd[7]: lost", "postfix-smtpd", {
    time: "2026-12-01T08:30:00.000Z",
    level: "warn",
    msg: "lost",
    host: "web-1",
    pid: 7,
  }],
  ["<13>Dec 31 23:59:59 cron: last year", "cron", { time: "2025-12-31T22:59:59.000Z", host: "127.0.0.1" }],
  ["<15>worker: two\nlines\n", "worker", { level: "debug", msg: "two\nlines", time: RECEIPT }],
  ["<11>ERROR: not an application\0", "syslog", { msg: "ERROR: not an application" }],
  ["no header at all", "syslog", { level: "info", msg: "no header at all", severity: undefined }],
  ["<192>too high", "syslog", { msg: "<192>too high" }],
  ["<13>a: WARN the text knows better", "a", { level: "warn", severity: "notice" }],
  ['<14>a: {"level":"error","msg":"JSON","ms":8,"host":"db"}', "a", { level: "error", ms: 8, original_host: "db" }],
  ['<14>a: {"msg":"JSON","ms":8,"tags":["b"]}', "a", { msg: "JSON", ms: 8, tags: ["b"], app: "a" }],
  ['<14>a: {"n":1,"n":2}', "a", { n: 1, original_n: 2 }],
  ['<14>a: {"_kind":"gap"}', "a", { _kind: undefined, original__kind: "gap" }],
  ["<14>Dec 21 09:30:00 web-1 a: \x1b[31mERROR\x1b[0m in colour", "a", { level: "error" }],
  [Buffer.from("<14>a: caf\xe9", "latin1"), "a", { msg: "café" }],
];

Deno.test("each kind of syslog message gives its record, one for each datagram", async () => {
  await using hub = await startHub({ timezone: "Europe/Berlin" });
  using sender = udp(hub);
  for (const [message, stream, wanted] of MESSAGES) {
    const count = hub.records(stream).length + 1;
    await sender.send(message);
    deepEqual(partOf((await recordsOf(hub, stream, count)).at(-1), wanted), wanted);
  }
});

Deno.test("syslog frames on TCP are counted, or end in LF, CRLF, NUL or with the connection", async () => {
  await using hub = await startHub();
  using sender = await tcp(hub);
  sender.end("<14>lf\n<14>crlf\r\n<14>nul\n  at a\0" + "9 <14>é\n\nb" + "8 <14>end\n\n<14>a\n404 not found\n<14>last");
  const wanted = ["lf", "crlf", "nul\n  at a", "é\n\nb", "end", "a", "404 not found", "last"];
  deepEqual(await messagesOf(hub, "syslog", wanted.length), wanted);
});

Deno.test("a syslog frame of many megabytes is cut and marked, and its neighbours are whole", async () => {
  await using hub = await startHub({ limits: { maxRecordSize: 4 * KIB } });
  using sender = await tcp(hub);
  const long = "x".repeat(3 * MIB);
  sender.end(`<14>before\n<14>${long}\n${long.length + 4} <14>${long}<14>after\n`);
  const records = await recordsOf(hub, "syslog", 4);
  deepEqual(records.map((it) => it.msg.length + (it._truncated ?? 0)), [6, long.length, long.length, 5]);
  ok(hub.text("syslog").length < 9 * KIB);
});

Deno.test("a silent syslog sender's half message is stored, and it makes way when connections run out", async () => {
  await using hub = await startHub({ peerTimeoutMs: 100 }, { maxConnections: 1 });
  using silent = await tcp(hub);
  silent.write("<14>half");
  deepEqual(await messagesOf(hub, "syslog", 1), ["half"]);
  ok(!silent.closed);

  using next = await tcp(hub);
  next.write("<14>next\n");
  deepEqual(await messagesOf(hub, "syslog", 2), ["half", "next"]);
  await waitFor("the silent one to be closed", () => silent.closed);
});

Deno.test("a syslog connection past the limit is closed and reported", async () => {
  await using hub = await startHub({}, { maxConnections: 1 });
  using first = await tcp(hub);
  using second = await tcp(hub);
  await waitFor("the second to be closed", () => second.closed);
  match(hub.reports.join(), /limit of 1 connections/);
  first.write("<14>still here\n");
  deepEqual(await messagesOf(hub, "syslog", 1), ["still here"]);
});

Deno.test("syslog from outside the allow list is refused, and reported once", async () => {
  await using hub = await startHub({}, { allow: ["127.0.0.2"] });
  using datagrams = udp(hub);
  await datagrams.send("<14>refused");
  await waitFor("the report", () => hub.reports.length > 0);
  using refused = await tcp(hub);
  refused.write("<14>refused\n");
  await waitFor("the connection to be closed", () => refused.closed);
  await hub.restart();
  equal(hub.text("syslog"), "");
  deepEqual(hub.reports, ["Refused syslog from 127.0.0.1, which is not in --syslog-allow."]);
});

Deno.test("the allow list takes addresses and ranges of both families", () => {
  const list = new AllowList(["10.0.0.0/8", "192.168.1.7", "fd00::/8"]);
  const allowed = ["10.200.0.1", "192.168.1.7", "fd12::1", "::ffff:10.0.0.1"];
  deepEqual([...allowed, "11.0.0.1", "192.168.1.70", "fe80::1", "127.0.0.1"].filter((it) => list.allows(it)), allowed);
});

Deno.test("syslog names the flag to change when its port is taken", async () => {
  await using hub = await startHub();
  await rejects(startHub({}, { port: hub.syslogPort() }), /another program is using that port.*--syslog/);
});

Deno.test("while the disk is slow a TCP sender is held back, and then every message is stored in order", async () => {
  const gate = journalGate();
  await using hub = await startHub({ fs: gate.fs });
  using sender = await tcp(hub);
  const padding = "x".repeat(16 * KIB);
  let sent = 0;
  gate.shut();
  try {
    // Held back: a write that the system has not taken after many looks.
    for (let isTaken = true; isTaken; sent++) {
      ok(sent < 4000, "The hub read on without bound.");
      let looks = 0;
      isTaken = await Promise.race([
        new Promise<boolean>((resolve) => sender.write(`<14>${sent} ${padding}\n`, () => resolve(true))),
        waitFor("the write", () => ++looks > 30 || sender.writableLength === 0).then(() => looks <= 30),
      ]);
    }
  } finally {
    gate.open();
  }
  const messages = await messagesOf(hub, "syslog", sent);
  ok(messages.length === sent && messages.every((it, index) => it === `${index} ${padding}`));
});

Deno.test("datagrams that find the backlog full are counted in a gap record", async () => {
  const gate = journalGate();
  await using hub = await startHub({ fs: gate.fs });
  using sender = udp(hub);
  // Each of these bytes takes six in a record.
  const message = "<14>a: " + "\x01".repeat(8000);
  const sent = 500;
  gate.shut();
  for (let count = 0; count < sent; count++) {
    await sender.send(message);
    // The hub shares this event loop. It takes each datagram before the next, so that the system drops none.
    await new Promise((resolve) => setTimeout(resolve));
  }
  gate.open();

  const [gap] = await recordsOf(hub, "syslog", 1);
  await hub.restart();
  deepEqual([gap._kind, gap.level, gap.dropped + hub.messages("a").length], ["gap", "warn", sent]);
});

Deno.test("syslog that is read while the disk fails is stored once it works", async () => {
  let isFull = false;
  const fs = faultyFileSystem(() => {
    if (isFull) throw new Error("No space left on device");
  });
  await using hub = await startHub({ fs });
  using sender = await tcp(hub);
  isFull = true;
  sender.write("<14>one\n");
  await waitFor("the fault", () => hub.reports.length > 0);
  sender.write("<14>two\n");
  isFull = false;
  deepEqual(await messagesOf(hub, "syslog", 2), ["one", "two"]);
});

Deno.test("at the limit on streams, a new application's messages go to the syslog stream", async () => {
  await using hub = await startHub({ limits: { maxStreams: 2 } });
  await hub.put("old", "first");
  await hub.put("syslog", "0");
  using sender = await tcp(hub);
  sender.write("<14>a: 1\n<14>b: 2\n<14>old: 3\n<14>c: 4\n");
  await waitFor("the report", () => hub.reports.length > 0);
  await hub.restart();
  deepEqual([hub.messages("old"), hub.messages("syslog")], [["first", "3"], ["0", "1", "2", "4"]]);
});

Deno.test("with no room even for the syslog stream, the hub's own stream counts what is dropped", async () => {
  await using hub = await startHub({ limits: { maxStreams: 1 } });
  await hub.put("old", "first");
  using sender = await tcp(hub);
  sender.write("<14>a: 1\n<14>b: 2\n");
  const gap = await waitFor("the gap", () => hub.records("tailrace").find(({ _kind }) => _kind === "gap"));
  equal(gap.dropped, 2);
});

Deno.test("a stopping hub stores the syslog that has reached it", async () => {
  await using hub = await startHub();
  using sender = await tcp(hub);
  await new Promise((resolve) => sender.write("<14>whole\n".repeat(1000) + "<14>half", resolve));
  await hub.restart();
  deepEqual([hub.messages("syslog").length, hub.messages("syslog").at(-1)], [1001, "half"]);
});
