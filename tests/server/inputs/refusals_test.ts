import { deepEqual, equal, match, ok } from "node:assert/strict";
import { KIB, MIB, WAITING_CONVERSIONS } from "../../../client/protocol/limits.ts";
import { makeToken, type TokenTerms } from "../../../server/access/token.ts";
import { changeTokens } from "../../../server/access/token_file.ts";
import { DataPaths } from "../../../server/disk/names.ts";
import { faultyFileSystem, journalGate } from "../../support/faulty_file_system.ts";
import { startTestHub } from "../../support/hub.ts";
import { ENCODINGS, type InputRequest, loki, otlp, push } from "../../support/input_requests.ts";
import { waitFor } from "../../support/wait.ts";

type Hub = Awaited<ReturnType<typeof startTestHub>>;
type Make = (streams: string[], lines?: string[], shared?: string) => InputRequest;

/** Each protocol and encoding: the type of its refusals, and how to send lines that share a value to streams. */
const FORMS = ENCODINGS.flatMap((encoding): [string, string, Make][] => [
  [
    `OTLP in ${encoding}`,
    encoding === "json" ? "application/json" : "application/x-protobuf",
    (streams, lines = ["hello"], shared = "") => {
      const logs = lines.map((stringValue) => ({ body: { stringValue } }));
      return otlp("logs", encoding, Object.fromEntries(streams.map((name) => [name, logs])), { shared });
    },
  ],
  [
    `Loki in ${encoding}`,
    "text/plain",
    (streams, lines = ["hello"], shared = "") =>
      loki(encoding, streams.map((app) => ({ stream: { app, shared }, values: lines.map((line) => ["0", line]) }))),
  ],
]);

async function addTokens(hub: Hub, ...terms: TokenTerms[]) {
  const made = terms.map(makeToken);
  await changeTokens(new DataPaths(hub.data), () => made.map(({ stored }) => stored));
  await hub.restart();
  return made.map(({ secret }) => ({ Authorization: `Bearer ${secret}` }));
}

const numbered = (count: number) => Array.from({ length: count }, (_, index) => `line ${index}`);

for (const [form, type, make] of FORMS) {
  const refused = async (hub: Hub, request: InputRequest, status: number, cause: RegExp, headers = {}) => {
    const answer = await push(hub, request, headers);
    deepEqual([answer.status, answer.type], [status, type]);
    match(answer.message, cause);
    equal(answer.retryAfter !== null, status === 429 || status === 503);
  };

  Deno.test(`${form} is held to its token's scope, streams and rate`, async () => {
    await using hub = await startTestHub();
    const [reader, writer, slow] = await addTokens(hub, { scope: "read" }, { scope: "write", streams: ["web-*"] }, {
      scope: "write",
      rate: 1,
    });
    await refused(hub, make(["web-1"]), 401, /token/);
    await refused(hub, make(["web-1"]), 403, /write/, reader);
    await refused(hub, make(["web-1", "db"]), 403, /does not reach the stream "db"/, writer);
    await refused(hub, make(["*"]), 403, /does not reach/, writer);
    equal(hub.text("web-1"), "");

    const basic = { Authorization: `Basic ${btoa(`any:${writer.Authorization.slice("Bearer ".length)}`)}` };
    ok((await push(hub, make(["web-1"]), basic)).status < 300);
    ok((await push(hub, make(["web-1"]), slow)).status < 300);
    await refused(hub, make(["web-1"]), 429, /--rate/, slow);
    equal(hub.messages("web-1").length, 2);
  });

  Deno.test(`${form} past a limit is refused with the limit's name, and stores nothing`, async () => {
    await using hub = await startTestHub({ limits: { maxRequestSize: 64 * KIB, maxStreams: 2 } });
    await refused(hub, make(["a"], ["x".repeat(65 * KIB)]), 413, /--max-request-size/);
    await refused(hub, make(["a"], numbered(100), "x".repeat(8 * KIB)), 413, /as records.*--max-request-size/);
    await refused(hub, make(["a", "b", "c"]), 422, /--max-streams/);
    await hub.put("taken", "a line");
    await refused(hub, make(["a", "b"]), 422, /--max-streams/);
    equal(hub.text("a"), "");
  });

  Deno.test(`${form} gets 503 while the disk fails, and its retry is stored once`, async () => {
    let isFull = false;
    const fs = faultyFileSystem((_, path) => {
      if (isFull && path.includes("/streams/b/")) throw new Error("No space left on device");
    });
    await using hub = await startTestHub({ fs });
    isFull = true;
    await refused(hub, make(["a", "b"]), 503, /No space left/);
    isFull = false;
    await waitFor("a retry to succeed", async () => (await push(hub, make(["a", "b"]))).status < 300);
    deepEqual([hub.messages("a"), hub.messages("b")], [["hello"], ["hello"]]);
  });

  Deno.test(`${form} whose records outgrow the hub's free memory takes turns, and is stored whole`, async () => {
    await using hub = await startTestHub({ limits: { maxInFlight: MIB } });
    const lines = numbered(500);
    const names = ["a", "b", "c", "d"];
    const answers = await Promise.all(names.map((it) => push(hub, make([it, `${it}2`], lines, "x".repeat(KIB)))));
    ok(answers.every(({ status }) => status < 300));
    for (const name of names) {
      ok(`${hub.messages(name)}` === `${lines}` && `${hub.messages(`${name}2`)}` === `${lines}`);
    }
    const { memory } = await hub.ask("status");
    equal(memory.inFlight.used, 0);
  });
}

Deno.test("large requests wait in a bounded line, which a sender that leaves gives up its place in", async () => {
  const gate = journalGate();
  await using hub = await startTestHub({ fs: gate.fs, limits: { maxInFlight: MIB } });
  const [[, , make]] = FORMS;
  const large = make(["a"], numbered(20), "x".repeat(12 * KIB));
  const waitForWaiting = (count: number) =>
    waitFor(`${count} to wait`, async () => (await hub.ask("status")).memory.inFlight.waiting === count);

  const answers = [];
  gate.shut();
  try {
    const { syncs } = gate;
    answers.push(push(hub, large));
    await waitFor("the first to be written", () => gate.syncs > syncs);
    for (let count = 1; count < WAITING_CONVERSIONS; count++) {
      answers.push(push(hub, large));
      await waitForWaiting(count);
    }

    const leaving = new AbortController();
    const init = { method: "POST", body: large.body, headers: { "Content-Type": "application/json" } };
    const left = hub.get(large.path, { ...init, signal: leaving.signal }).catch(() => {});
    await waitForWaiting(WAITING_CONVERSIONS);
    const { status, message } = await push(hub, large);
    deepEqual([status, /--max-in-flight/.test(message)], [503, true]);
    leaving.abort();
    await Promise.all([left, waitForWaiting(WAITING_CONVERSIONS - 1)]);
  } finally {
    gate.open();
  }
  ok((await Promise.all(answers)).every(({ status }) => status === 200));
  equal(hub.messages("a").length, 20 * WAITING_CONVERSIONS);
});
