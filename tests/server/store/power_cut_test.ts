// A hub lives through traffic, kills and disk faults on a simulated disk. Before each file operation the power is cut
// on a copy of that disk, in several ways, and a new hub must find there all that was promised up to that moment.
import { deepEqual, equal, ok } from "node:assert/strict";
import { FileJournal } from "../../../server/journal/file_journal.ts";
import { DAY_MS, NOON, openPipeline, payloadOf } from "../../support/pipeline.ts";
import { seededRandom } from "../../support/random.ts";
import { type Hook, SimulatedDisk } from "../../support/simulated_disk.ts";

const DATA = "/home/data";
const PRODUCERS = ["ann", "bob", "cy"];
const STREAMS = ["api", "web"];
const BATCHES = 7;
const TORN_TAIL = /unfinished write|torn or damaged write/;

const streamOf = (producer: string, seq: number) =>
  STREAMS[(PRODUCERS.indexOf(producer) + (seq >> 1)) % STREAMS.length];
const messagesIn = (producer: string, seq: number) => [..."abc"].slice(seq % 3).map((it) => `${producer} ${seq}${it}`);

/** What the outside world has been told. */
interface Promised {
  acked: Record<string, number>;
  /** The text that viewers could read, by path. */
  shown: Record<string, string>;
}

/** The line of the hub's source that asked for a sync. */
function syncSite() {
  return /\/server\/(?!store\/power_cut)(\S+:\d+):/.exec(new Error().stack!)![1];
}

/** Plays one seeded story. Returns each disk that a power cut could have left, and where syncs were called from. */
async function live(seed: number, removedSync?: string) {
  const [random, fate] = [seededRandom(seed), seededRandom(-seed - 7)];
  const disk = new SimulatedDisk();
  const promised: Promised = { acked: Object.fromEntries(PRODUCERS.map((name) => [name, 0])), shown: {} };
  const cuts: { disk: SimulatedDisk; promised: Promised }[] = [];
  const sites = new Set<string>();
  let time = NOON;
  let faultsLeft = 3;

  const runHub = async (operationsToLive: number) => {
    const killed = Promise.withResolvers<false>();
    const timeAtStart = time;
    let dead = false;
    const hook: Hook = async ({ name, path }) => {
      const site = name.startsWith("sync") ? syncSite() : undefined;
      for (let turns = Math.floor(random() * 12); turns > 0; turns--) await Promise.resolve();
      // Every other story aims its kills at the worst moment: a group is written to the journal and not yet synced.
      const isAimedAt = seed % 2 === 0 || (name === "sync" && path.endsWith(".journal"));
      dead ||= --operationsToLive < 0 && isAimedAt;
      if (dead) await new Promise(() => killed.resolve(false));
      if (name === "read") return;

      for (const luck of [() => false, () => fate() < 0.5, () => fate() < 0.9]) {
        cuts.push({ disk: disk.afterPowerCut(luck), promised: structuredClone(promised) });
      }
      // Only a hub that will not be killed meets faults: a failed sync, a kill and a power cut together can lose lines.
      const mayFail = operationsToLive === Infinity && faultsLeft > 0 && (name === "write" || name === "sync");
      if (mayFail && time > timeAtStart && random() < 0.08) throw new Error(`simulated fault ${faultsLeft--}`);
      if (site) sites.add(site);
      if (site && site === removedSync) return "skip";
    };

    const work = async () => {
      const { pipeline, catalog } = await openPipeline(disk.mount(hook), DATA, {
        now: () => time += DAY_MS / 16,
        openJournal: (folder) => new FileJournal(folder, 900),
        limits: { maxStreams: 10, maxFileSize: 500 },
        checkpointPace: { bytes: 2500, ms: 60_000 },
      });
      const show = (stream: string) => {
        const { file, offset } = catalog.heads.get(stream)!;
        const path = `${DATA}/streams/${stream}/${file}`;
        promised.shown[path] = new TextDecoder().decode(disk.content(path)!.subarray(0, offset));
      };
      catalog.heads.keys().forEach(show);
      catalog.onGrowth(show);

      await Promise.all(PRODUCERS.map(async (producer) => {
        while (promised.acked[producer] < BATCHES) {
          try {
            const last = promised.acked[producer] = pipeline.lastSeq(producer);
            const sent = [last + 1, last + 2].filter((seq) => seq <= BATCHES).map(async (seq) => {
              const batch = { stream: streamOf(producer, seq), payload: payloadOf(...messagesIn(producer, seq)) };
              await pipeline.submit({ ...batch, once: { producer, seq, after: seq - 1 } });
              promised.acked[producer] = seq;
            });
            await Promise.allSettled(sent);
          } catch {
            await new Promise((resolve) => setTimeout(resolve, 5));
          }
        }
      }));
      await pipeline.close();
      return true;
    };
    return await Promise.race([work(), killed.promise]);
  };

  for (let kills = 0; kills < 2; kills++) await runHub(25 + Math.floor(random() * 50));
  await runHub(Infinity);
  return { cuts, sites };
}

async function checkPromisesHold(disk: SimulatedDisk, { acked, shown }: Promised) {
  await using hub = await openPipeline(disk.mount(), DATA);
  equal(hub.pipeline.fault, undefined);
  deepEqual(hub.reports.filter((report) => !TORN_TAIL.test(report)), []);

  for (const [path, text] of Object.entries(shown)) {
    equal(new TextDecoder().decode(disk.content(path)).slice(0, text.length), text, `${path} changed under a viewer`);
  }
  for (const producer of PRODUCERS) {
    const last = hub.pipeline.lastSeq(producer);
    ok(last >= acked[producer], `${producer} was told ${acked[producer]}, and ${last} is stored`);
    for (const stream of STREAMS) {
      const seqs = Array.from({ length: last }, (_, index) => index + 1);
      const expected = seqs.filter((seq) => streamOf(producer, seq) === stream).flatMap((it) =>
        messagesIn(producer, it)
      );
      deepEqual((await hub.messages(stream)).filter((message) => message.startsWith(producer)), expected);
    }
  }
}

async function checkStory(seed: number, removedSync?: string) {
  const { cuts, sites } = await live(seed, removedSync);
  for (const { disk, promised } of cuts) await checkPromisesHold(disk, promised);
  return { cuts: cuts.length, sites };
}

const SEEDS = Array.from({ length: Number(Deno.env.get("POWER_CUT_STORIES") ?? 8) }, (_, index) => index + 1);

Deno.test("a power cut at any file operation loses and repeats nothing that was acknowledged", async (t) => {
  const sites = new Set<string>();
  let cuts = 0;
  for (const seed of SEEDS) {
    const story = await checkStory(seed);
    cuts += story.cuts;
    for (const site of story.sites) sites.add(site);
  }
  ok(cuts > 500 * SEEDS.length, `only ${cuts} cuts`);

  for (const site of [...sites].sort()) {
    await t.step(`and it fails without the sync at ${site}`, async () => {
      for (const seed of SEEDS) {
        if (await checkStory(seed, site).then(() => false, () => true)) return;
      }
      throw new Error("every story passed");
    });
  }
});
