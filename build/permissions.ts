import config from "../deno.json" with { type: "json" };

const RUNS_A_COMMAND = /deno run (?<flags>[^&]*) main\.ts (?<name>[a-z-]+)/;

/** Each command's permission flags: those of its task in deno.json. */
export function commandPermissions(): [command: string, flags: string[]][] {
  return Object.values(config.tasks).flatMap(({ command }) => {
    const { flags, name } = RUNS_A_COMMAND.exec(command)?.groups ?? {};
    return name ? [[name, flags.replaceAll("'", "").split(" ")]] : [];
  });
}
