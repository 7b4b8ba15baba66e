import { signal } from "@preact/signals";
import { messageOf } from "../../protocol/user_error.ts";
import { Refusal } from "../hub/request.ts";

const RETRY_MS = 1000;

/** One request at a time, tried again until the hub answers or it is cancelled. */
export class Errand {
  readonly busy = signal(false);
  /** Why the hub refused the last one. */
  readonly refusal = signal<string | undefined>(undefined);
  #running = new AbortController();

  /** Cancels any earlier one. `use` is not called once it has been cancelled. */
  async run<T>(ask: (signal: AbortSignal) => Promise<T>, use: (answer: T) => void): Promise<void> {
    this.cancel();
    const { signal } = this.#running = new AbortController();
    this.busy.value = true;

    while (!signal.aborted) {
      const outcome = await ask(signal).then((answer) => ({ answer }), (error) => ({ error }));
      if (signal.aborted) return;
      if ("answer" in outcome || outcome.error instanceof Refusal) {
        this.busy.value = false;
        if ("answer" in outcome) use(outcome.answer);
        else this.refusal.value = messageOf(outcome.error);
        return;
      }
      await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
    }
  }

  cancel(): void {
    this.#running.abort();
    this.busy.value = false;
    this.refusal.value = undefined;
  }

  get isFree(): boolean {
    return !this.busy.peek() && this.refusal.peek() === undefined;
  }
}
