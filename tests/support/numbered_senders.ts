// Senders whose every line can be told from the number of its batch.
import { setTimeout as sleep } from "node:timers/promises";
import { Producer } from "../../client/sdk/producer.ts";
import { line } from "./pipeline.ts";

export const STREAMS = ["api", "web"];
const LINES_A_BATCH = 20;
const BATCHES_IN_FLIGHT = 4;

const streamOf = (seq: number) => STREAMS[seq % STREAMS.length];
const linesOf = (id: string, seq: number) =>
  Array.from({ length: LINES_A_BATCH }, (_, n) => line(`${id} ${seq} ${n} é`));

/** Keeps a few batches in flight until it is stopped. */
export function socketSender(url: string | string[], id: string) {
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
export function httpSender(urls: string[], id: string) {
  let closed = false;
  let failures = 0;
  const state = { id, sent: 0, acked: 0, stopped: false, close: () => closed = true };
  (async () => {
    while (!closed && !(state.stopped && state.acked === state.sent)) {
      const seq = state.sent = state.acked + 1;
      const init = { method: "POST", body: linesOf(id, seq).join(""), headers: { "Idempotency-Key": `${id}-${seq}` } };
      const url = `${urls[failures % urls.length]}/api/streams/${streamOf(seq)}/records`;
      const answer = await fetch(url, { ...init, signal: AbortSignal.timeout(3000) }).then((it) => it.json()).catch(
        () => {},
      );
      if (answer?.accepted === LINES_A_BATCH) state.acked = seq;
      else await sleep(20, failures++);
    }
  })();
  return state;
}

export function expectedLines(id: string, stream: string, lastSeq: number) {
  const seqs = Array.from({ length: lastSeq }, (_, index) => index + 1);
  return seqs.filter((seq) => streamOf(seq) === stream).flatMap((seq) => linesOf(id, seq));
}

export function linesFrom(id: string, text: string) {
  return text.split(/(?<=\n)/).filter((stored) => stored.includes(`"msg":"${id} `));
}
