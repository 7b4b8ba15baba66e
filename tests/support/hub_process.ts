import { join } from "../../client/std/path.ts";
import { tailrace, type TestProcess } from "./process.ts";
import { tempFolder } from "./temp_folder.ts";
import { waitFor } from "./wait.ts";

/** A loopback port that nothing listens on, below the range that outgoing connections take theirs from. */
export function freePort() {
  while (true) {
    const port = 12_000 + Math.floor(Math.random() * 20_000);
    try {
      Deno.listen({ hostname: "127.0.0.1", port }).close();
      return port;
    } catch (error) {
      if (!(error instanceof Deno.errors.AddrInUse)) throw error;
    }
  }
}

/** The names of a stream's day files, oldest first. */
export function dayFilesOf(data: string, stream: string) {
  try {
    const names = [...Deno.readDirSync(join(data, "streams", stream))].map((entry) => entry.name);
    return names.filter((name) => name.endsWith(".ndjson")).sort();
  } catch (error) {
    if (error instanceof Deno.errors.NotFound) return [];
    throw error;
  }
}

/** All of a stream's day files, joined. */
export function storedText(data: string, stream: string) {
  return dayFilesOf(data, stream).map((name) => Deno.readTextFileSync(join(data, "streams", stream, name))).join("");
}

/** `tailrace serve` on a temporary folder. It keeps its port and its data when it is stopped and started again. */
export class HubProcess {
  readonly #folder = tempFolder();
  readonly data = join(this.#folder.path, "data");
  readonly port = freePort();
  readonly url = `http://127.0.0.1:${this.port}`;
  process!: TestProcess;

  constructor(readonly flags: string[] = []) {}

  async start() {
    // Tests read the day files, so those stay plain unless the flags say otherwise.
    const env = { TAILRACE_COMPRESS_AFTER: "never" };
    this.process = tailrace(["serve", "--port", String(this.port), "--data", this.data, ...this.flags], { env });
    await waitFor("the hub to listen", () => this.process.stdout.includes(this.url) || !this.process.running);
    if (!this.process.running) throw new Error(`The hub did not start: ${(await this.process.ended).stderr}`);
    return this;
  }

  stop(signal: Deno.Signal = "SIGTERM") {
    return this.process.stop(signal);
  }

  text(stream: string) {
    return storedText(this.data, stream);
  }

  /** The stream's whole lines on disk, parsed. */
  records(stream: string) {
    return this.text(stream).split("\n").slice(0, -1).map((line) => JSON.parse(line));
  }

  async [Symbol.asyncDispose]() {
    await this.process?.[Symbol.asyncDispose]();
    this.#folder[Symbol.dispose]();
  }
}

export function startHubProcess(flags: string[] = []) {
  return new HubProcess(flags).start();
}
