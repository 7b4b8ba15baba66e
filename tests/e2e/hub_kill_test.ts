import { deepEqual, equal, ok } from "node:assert/strict";
import { subscribe } from "../../client/mod.ts";
import { dayFilesOf, startHubProcess } from "../support/hub_process.ts";
import { expectedLines, httpSender, linesFrom, socketSender, STREAMS } from "../support/numbered_senders.ts";
import { seededRandom } from "../support/random.ts";
import { waitFor } from "../support/wait.ts";

const KILLS = 10;

Deno.test("kill -9 at random moments leaves each acknowledged line once and in order, and a viewer with the same bytes", async () => {
  const random = seededRandom(2026);
  await using hub = await startHubProcess(["--max-file-size", "200KB"]);
  using running = new DisposableStack();
  const senders = [...["ann", "bob", "cy"].map((id) => socketSender(hub.url, id)), httpSender([hub.url], "dee")];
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
