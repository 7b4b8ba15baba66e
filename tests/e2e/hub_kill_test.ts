import { deepEqual, equal, ok } from "node:assert/strict";
import { subscribe } from "../../client/mod.ts";
import { Producer } from "../../client/sdk/producer.ts";
import { dayFilesOf, startHubProcess } from "../support/hub_process.ts";
import { line } from "../support/pipeline.ts";
import { seededRandom } from "../support/random.ts";
import { waitFor } from "../support/wait.ts";

const KILLS = 10;
const STREAMS = ["api", "web"];
const LINES_A_BATCH = 20;
const BATCHES_IN_FLIGHT = 4;

const streamOf = (seq: number) => STREAMS[seq % STREAMS.length];
const linesOf = (id: string, seq: number) =>
  Array.from({ length: LINES_A_BATCH }, (_, n) => line(`${id} ${seq} ${n} é`));

/** Keeps a few batches in flight until it is stopped. */
function socketSender(url: string, id: string) {
  const state = { id, sent: 0, acked: 0, stopped: false, close: () => producer.close() };
  const fill = () => {
    while (!state.stopped && state.sent - state.acked < BATCHES_IN_FLIGHT) {
      const seq = ++state.sent;
      producer.send({ seq, stream: streamOf(seq), payload: new TextEncoder().encode(linesOf(id, seq).join("")) });
    }
  };
  const producer = new Producer({ url, id, onAck: (seq) => (state.acked = seq, fill()) });
  fill();
  return state;
}

/** Posts one request after another, and repeats each under its key until it is answered. */
function httpSender(url: string, id: string) {
  let closed = false;
  const state = { id, sent: 0, acked: 0, stopped: false, close: () => closed = true };
  (async () => {
    while (!closed && !(state.stopped && state.acked === state.sent)) {
      const seq = state.sent = state.acked + 1;
      const init = { method: "POST", body: linesOf(id, seq).join(""), headers: { "Idempotency-Key": `${id}-${seq}` } };
      const answer = await fetch(`${url}/api/streams/${streamOf(seq)}/records`, init).then((it) => it.json()).catch(
        () => {},
      );
      if (answer?.accepted === LINES_A_BATCH) state.acked = seq;
      else await new Promise((resolve) => setTimeout(resolve, 20));
    }
  })();
  return state;
}

function expectedLines(id: string, stream: string, lastSeq: number) {
  const seqs = Array.from({ length: lastSeq }, (_, index) => index + 1);
  return seqs.filter((seq) => streamOf(seq) === stream).flatMap((seq) => linesOf(id, seq));
}

function linesFrom(id: string, text: string) {
  return text.split(/(?<=\n)/).filter((stored) => stored.includes(`"msg":"${id} `));
}

Deno.test("kill -9 at random moments leaves each acknowledged line once and in order, and a viewer with the same bytes", async () => {
  const random = seededRandom(2026);
  await using hub = await startHubProcess(["--max-file-size", "200KB"]);
  using running = new DisposableStack();
  const senders = [...["ann", "bob", "cy"].map((id) => socketSender(hub.url, id)), httpSender(hub.url, "dee")];
  for (const sender of senders) running.defer(() => void sender.close());

  const seen = new Map<string, string>();
  const stop = running.adopt(new AbortController(), (it) => it.abort());
  const viewing = (async () => {
    for await (const it of subscribe({ url: hub.url, streams: STREAMS, from: "start", signal: stop.signal })) {
      const name = `${it.stream}/${it.file}`;
      seen.set(name, (seen.get(name) ?? "") + it.line + "\n");
    }
  })();

  for (let kill = 0; kill < KILLS; kill++) {
    const goals = senders.map(({ acked }) => acked + 1);
    await waitFor("every sender to get on", () => senders.every(({ acked }, index) => acked >= goals[index]));
    await new Promise((resolve) => setTimeout(resolve, 60 * random()));
    await hub.stop("SIGKILL");

    // Before any recovery: what was acknowledged is in the files already.
    for (const stream of STREAMS) {
      const text = hub.text(stream);
      for (const { id, acked } of senders) {
        const expected = expectedLines(id, stream, acked);
        deepEqual(linesFrom(id, text).slice(0, expected.length), expected);
      }
    }
    await hub.start();
  }

  for (const sender of senders) sender.stopped = true;
  await waitFor("the last acknowledgements", () => senders.every(({ sent, acked }) => acked === sent));

  const files = new Map<string, string>();
  for (const stream of STREAMS) {
    const text = hub.text(stream);
    const expected = senders.map(({ id, sent }) => expectedLines(id, stream, sent));
    deepEqual(senders.map(({ id }) => linesFrom(id, text)), expected);
    equal(text.length, expected.flat().join("").length);
    for (const file of dayFilesOf(hub.data, stream)) {
      files.set(`${stream}/${file}`, Deno.readTextFileSync(`${hub.data}/streams/${stream}/${file}`));
    }
  }
  ok(files.size > STREAMS.length, "the files should have rolled over");

  await waitFor("the viewer", () => [...files].every(([name, text]) => (seen.get(name)?.length ?? 0) >= text.length));
  stop.abort();
  await viewing;
  deepEqual(seen, files);
});
