import inspector from "node:inspector";

const PASSED_ON: Deno.Signal[] = Deno.build.os === "windows"
  ? ["SIGINT", "SIGBREAK"]
  : ["SIGHUP", "SIGINT", "SIGQUIT", "SIGTERM", "SIGUSR1", "SIGUSR2", "SIGALRM"];

/** A terminal sends these to every process in its foreground, so the program has had its own. */
const FROM_KEYS: Deno.Signal[] = ["SIGINT", "SIGQUIT", "SIGBREAK"];

// One signal under `deno task` or `npx` can arrive twice, and the second is not a new request to stop.
const ECHO_MS = 1000;

/** Keeps signals from ending this process, and gives them to the program. */
export class SignalRelay {
  /** Whether SIGINT or SIGTERM has come since the program ended. */
  stopAsked = false;
  #child?: Deno.ChildProcess;
  #lastAt = -Infinity;

  constructor() {
    for (const signal of PASSED_ON) Deno.addSignalListener(signal, () => this.#receive(signal));
  }

  passTo(child: Deno.ChildProcess): void {
    this.#child = child;
    child.status.then(() => this.#child = undefined);
  }

  #receive(signal: Deno.Signal): void {
    if (signal === "SIGUSR1") closeDebugger();

    const isEcho = performance.now() - this.#lastAt < ECHO_MS;
    this.#lastAt = performance.now();
    if (!this.#child) {
      this.stopAsked ||= !isEcho && (signal === "SIGINT" || signal === "SIGTERM");
      return;
    }

    if (FROM_KEYS.includes(signal) && isInForeground()) return;
    try {
      this.#child.kill(signal);
    } catch {
      // It has just ended.
    }
  }
}

/** The sender of a signal can't be learned, so being in a terminal's foreground is taken to mean that a key sent it. */
function isInForeground(): boolean {
  try {
    const ps = new Deno.Command("ps", { args: ["-o", "pgid=", "-o", "tpgid=", "-p", String(Deno.pid)] }).outputSync();
    const [group, foregroundGroup] = new TextDecoder().decode(ps.stdout).trim().split(/\s+/);
    if (ps.success) return group === foregroundGroup;
  } catch {
    // There is no ps.
  }
  return Deno.stdin.isTerminal();
}

/**
 * Deno answers SIGUSR1 by opening its debugger on a local port, and has no flag against it. The signal was meant for the
 * program, so the port is closed again, several times because there is no telling when it has opened.
 */
function closeDebugger(): void {
  for (const delay of [0, 20, 200, 2000]) setTimeout(() => inspector.close(), delay);
}
