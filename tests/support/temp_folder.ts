/** A folder that is removed at the end of the `using` block. */
export function tempFolder() {
  const path = Deno.realPathSync(Deno.makeTempDirSync({ prefix: "tailrace-test-" }));
  return { path, [Symbol.dispose]: () => Deno.removeSync(path, { recursive: true }) };
}
