import { setTimeout as sleep } from "node:timers/promises";
import type { Relay } from "../support/relay.ts";
import type { Service } from "./service.ts";
import type { SoakHub } from "./soak_hub.ts";

const DAY_MS = 86_400_000;
const LONGEST_FAULT_MS = 1200;

export interface Fault {
  kind: string;
  target: string;
  /** Two faults on one lever never run together. */
  lever: string;
  /** Strikes, and mends what it broke. `share`, from 0 to 1, says for how long or how far. */
  run(share: number): Promise<void>;
}

const pause = (share: number) => sleep(share * LONGEST_FAULT_MS);

export function hubFaults(hub: SoakHub): Fault[] {
  const { service, name: target } = hub;
  const fault = (kind: string, lever: string, run: Fault["run"]) => ({
    kind,
    target,
    lever: `${target} ${lever}`,
    run,
  });
  const restart = (signal: Deno.Signal) => async (share: number) => {
    await service.stop(signal);
    await pause(share / 4);
    await hub.start();
  };
  const spoilDisk = (state: "low" | "full" | "flaky") => async (share: number) => {
    hub.setDisk(state);
    await pause(0.5 + share);
    hub.setDisk("fine");
  };

  return [
    fault("hub killed", "process", restart("SIGKILL")),
    fault("hub killed", "process", restart("SIGKILL")),
    fault("hub stopped", "process", restart("SIGTERM")),
    fault("hub killed, and again as it starts", "process", async (share) => {
      await service.stop("SIGKILL");
      service.start();
      await pause(share);
      await restart("SIGKILL")(0);
    }),
    fault("hub frozen", "process", async (share) => {
      service.process?.signal("SIGSTOP");
      await pause(share);
      service.process?.signal("SIGCONT");
    }),
    fault("disk under its floor", "disk", spoilDisk("low")),
    fault("disk full", "disk", spoilDisk("full")),
    fault("disk failing now and then", "disk", spoilDisk("flaky")),
    fault("clock across midnight", "clock", async (share) => {
      hub.approachMidnight(share * LONGEST_FAULT_MS / 2);
      await pause(share);
    }),
    fault("clock backwards", "clock", async (share) => {
      hub.turnClockBack(share ** 3 * 2 * DAY_MS);
      await pause(share);
    }),
  ];
}

export function agentFaults(agent: Service): Fault[] {
  const run = async (share: number) => {
    await agent.stop("SIGKILL");
    // Long enough for its file to be rotated unseen.
    await pause(2 * share);
    agent.start();
  };
  return Array(2).fill({ kind: "agent killed", target: agent.name, lever: agent.name, run });
}

export function linkFaults(target: string, relay: Relay): Fault[] {
  const kinds = { down: "link cut", deaf: "link losing what is sent", mute: "link losing the answers" } as const;
  return (["down", "deaf", "mute"] as const).map((mode) => ({
    kind: kinds[mode],
    target,
    lever: target,
    async run(share) {
      if (mode === "down") relay.reset(mode);
      else relay.mode = mode;
      await pause(share);
      relay.reset("up");
    },
  }));
}

/** Up to `most` faults that can strike together. */
export function chooseFaults(faults: Fault[], most: number, random: () => number): Fault[] {
  const count = Math.min(most, 1 + Math.floor(random() * 3));
  const chosen = Array.from({ length: count }, () => faults[Math.floor(random() * faults.length)]);
  return [...new Map(chosen.map((fault) => [fault.lever, fault])).values()];
}
