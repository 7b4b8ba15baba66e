const EXIT_STATUS = { SIGINT: 130, SIGTERM: 143 } as const;

// One Ctrl-C under `deno task` or `npx` arrives twice: from the terminal, and passed on by the parent.
const ECHO_MS = 1000;

/** Aborts at the first SIGINT or SIGTERM, so that a command can finish its work. A later one ends the process. */
export function stopSignal(): AbortSignal {
  const controller = new AbortController();
  let firstAt = 0;

  for (const name of ["SIGINT", "SIGTERM"] as const) {
    if (name === "SIGTERM" && Deno.build.os === "windows") continue;
    Deno.addSignalListener(name, () => {
      if (!controller.signal.aborted) {
        firstAt = performance.now();
        controller.abort();
      } else if (performance.now() - firstAt > ECHO_MS) {
        Deno.exit(EXIT_STATUS[name]);
      }
    });
  }
  return controller.signal;
}
