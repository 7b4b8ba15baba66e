import { setTimeout as sleep } from "node:timers/promises";
import { join } from "../../client/std/path.ts";
import { tailrace } from "../support/process.ts";
import { seededRandom } from "../support/random.ts";
import { waitFor } from "../support/wait.ts";
import { check, type Evidence } from "./checker.ts";
import { chooseFaults } from "./faults.ts";
import { type Scene, startScene } from "./scene.ts";

const PATIENCE_MS = 60_000;
const STAGGER_MS = 400;

// In the other cases the next faults strike while the last ones are still being mended.
const SHARE_LEFT_TO_RECOVER = 0.7;

export interface SoakOptions {
  folder: string;
  seed: number;
  faults: number;
  /** No fault starts later. */
  seconds: number;
  tell?(line: string): void;
}

export async function soak(options: SoakOptions) {
  const { folder, seed } = options;
  await using stack = new AsyncDisposableStack();
  const scene = await startScene(folder, seed, stack);
  const { edge, core, agents, senders, viewers } = scene;
  const struck: string[] = [];
  const problems: string[] = [];

  try {
    await strike(scene, options, struck);
    await drain(scene);
  } catch (error) {
    problems.push(String(error));
  }
  await scene.stopClients();

  const services = [...agents, edge.service, core.service];
  for (const service of services) await service.stop("SIGTERM");
  problems.push(...services.flatMap(({ mishaps }) => mishaps));
  for (const { name, data } of [edge, core]) {
    const { code, stdout } = await tailrace(["verify", "--data", data]).ended;
    if (code !== 0) problems.push(`verify finds damage in ${name}: ${stdout}`);
  }

  const evidence: Evidence = { sent: senders, seen: viewers, searches: await scene.searches };
  problems.push(...check(folder, evidence));
  if (problems.length > 0) Deno.writeTextFileSync(join(folder, "evidence.json"), JSON.stringify(evidence));
  return { struck, evidence, problems };
}

async function strike(scene: Scene, { seed, faults, seconds, tell }: SoakOptions, struck: string[]) {
  const random = seededRandom(seed);
  const started = performance.now();
  const elapsed = () => (performance.now() - started) / 1000;
  await recovery(scene);

  while (struck.length < faults && elapsed() < seconds) {
    await Promise.all(
      chooseFaults(scene.faults, faults - struck.length, random).map(async ({ kind, target, run }) => {
        const [number, delay, share] = [struck.push(kind), random(), random()];
        await sleep(delay * STAGGER_MS);
        tell?.(`${elapsed().toFixed(1)}s  fault ${number}: ${kind} (${target})`);
        await run(share);
      }),
    );
    if (random() < SHARE_LEFT_TO_RECOVER) await recovery(scene);
  }
}

/** Waits until a new line of each sender has gone all the way. */
async function recovery({ senders, viewers: [near, far] }: Scene) {
  const marks = [near, far].flatMap((viewer) =>
    senders.map(({ name }) => ({ viewer, name, was: viewer.latest.get(name) }))
  );
  for (const { viewer, name, was } of marks) {
    await waitFor(`${viewer.name} to get more from ${name}`, () => viewer.latest.get(name) !== was, PATIENCE_MS);
  }
}

/** Ends the writing, and waits until everything has arrived everywhere. */
async function drain({ stopWriting, senders, agents, viewers, edge }: Scene) {
  const [near, far, slow, filtered] = viewers;
  const until = (what: string, check: () => unknown) => waitFor(what, check, PATIENCE_MS);
  stopWriting();
  for (const sender of senders) {
    const { name, messages } = sender;
    await until(
      `the last line of ${name}`,
      () => sender.acknowledged === messages.length && near.latest.get(name) === messages.at(-1),
    );
  }

  // The agents' records of file changes may come later than their lines.
  for (const agent of agents) await agent.stop("SIGTERM");
  const ask = async (route: string) => await (await fetch(`${edge.url}/api/${route}`)).json();
  await until("the viewer and forwarding to catch up", async () => {
    const { forward, viewers } = await ask("status");
    return forward.lag === 0 && viewers.length === 3 && viewers.every(({ lag }: { lag: number }) => lag === 0);
  });

  const isWarning = ({ line }: { line: string }) => line.includes('"level":"warn"');
  await until(
    "all viewers to be level",
    () =>
      far.lines.length === near.lines.length && slow.lines.length === near.lines.length &&
      filtered.lines.length === near.lines.filter(isWarning).length,
  );
}
