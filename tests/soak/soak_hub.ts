import { join } from "../../client/std/path.ts";
import { freePort } from "../support/hub_process.ts";
import { ROOT } from "../support/process.ts";
import { waitFor } from "../support/wait.ts";
import type { Control } from "./hub_launcher.ts";
import { Service } from "./service.ts";

const DAY_MS = 86_400_000;

/** A hub in a process of its own, and the levers of its disk and its clock. They hold across its restarts. */
export class SoakHub {
  readonly port = freePort();
  readonly url = `http://127.0.0.1:${this.port}`;
  readonly data: string;
  readonly service: Service;
  readonly #controlFile: string;
  #control: Control = { clockOffsetMs: 0, disk: "fine" };
  #latestMidnight = 0;

  constructor(folder: string, readonly name: string, forwardTo = "") {
    this.data = join(folder, name);
    this.#controlFile = join(folder, `${name}.control`);
    this.#set({});
    const args = [this.#controlFile, name, String(this.port), this.data, forwardTo];
    this.service = new Service(name, join(folder, `${name}.log`), join(ROOT, "tests/soak/hub_launcher.ts"), args);
  }

  async start() {
    this.service.start();
    const process = this.service.process!;
    await waitFor(`${this.name} to start`, () => process.stdout.includes("ready") || !process.running, 60_000);
  }

  setDisk(disk: Control["disk"]) {
    this.#set({ disk });
  }

  /** Puts the clock `ms` before a midnight that it has never passed. */
  approachMidnight(ms: number) {
    this.#latestMidnight = Math.max(this.#latestMidnight, Date.now() - Date.now() % DAY_MS) + DAY_MS;
    this.#set({ clockOffsetMs: this.#latestMidnight - ms - Date.now() });
  }

  turnClockBack(ms: number) {
    this.#set({ clockOffsetMs: this.#control.clockOffsetMs - ms });
  }

  #set(change: Partial<Control>) {
    this.#control = { ...this.#control, ...change };
    Deno.writeTextFileSync(`${this.#controlFile}.new`, JSON.stringify(this.#control));
    Deno.renameSync(`${this.#controlFile}.new`, this.#controlFile);
  }
}
