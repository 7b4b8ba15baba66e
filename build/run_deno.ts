/** Runs the Deno that runs this build, and returns what it printed. */
export async function runDeno(...args: string[]): Promise<string> {
  const { success, stdout } = await new Deno.Command(Deno.execPath(), { args, stderr: "inherit" }).output();
  if (!success) throw new Error(`Cannot build the package: \`deno ${args.join(" ")}\` failed.`);
  return new TextDecoder().decode(stdout);
}
