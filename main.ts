import { Command } from "commander";
import { warn } from "./client/cli/terminal.ts";
import { UserError } from "./client/protocol/user_error.ts";
import manifest from "./package.json" with { type: "json" };

// Loaded on demand, so that a command pays for, and needs the permissions of, its own code only.
const COMMANDS: Record<string, () => Promise<Command>> = {
  serve: async () => (await import("./server/cli/serve.ts")).serveCommand(),
  send: async () => (await import("./client/cli/send.ts")).sendCommand(),
  watch: async () => (await import("./client/cli/watch.ts")).watchCommand(),
  run: async () => (await import("./client/cli/run.ts")).runCommand(),
  tail: async () => (await import("./client/cli/tail.ts")).tailCommand(),
  search: async () => (await import("./client/cli/search.ts")).searchCommand(),
  export: async () => (await import("./client/cli/export.ts")).exportCommand(),
  pull: async () => (await import("./client/cli/pull.ts")).pullCommand(),
  verify: async () => (await import("./server/cli/verify.ts")).verifyCommand(),
  spool: async () => (await import("./client/cli/spool.ts")).spoolCommand(),
  token: async () => (await import("./server/cli/token.ts")).tokenCommand(),
  demo: async () => (await import("./server/cli/demo.ts")).demoCommand(),
};

const program = new Command("tailrace")
  .description("A logging and telemetry hub: durable daily files, and a live tail that never skips.")
  .version(manifest.version)
  .enablePositionalOptions();

const [name = ""] = Deno.args;
const loaders = Object.hasOwn(COMMANDS, name) ? [COMMANDS[name]] : Object.values(COMMANDS);
for (const load of loaders) program.addCommand(await load());

try {
  await program.parseAsync(Deno.args, { from: "user" });
} catch (error) {
  if (!(error instanceof UserError || error instanceof Deno.errors.NotCapable)) throw error;
  warn(error.message);
  Deno.exit(1);
}
