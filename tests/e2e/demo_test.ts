import { deepEqual, equal, notEqual, ok } from "node:assert/strict";
import { tailrace } from "../support/process.ts";
import { tempFolder } from "../support/temp_folder.ts";
import { waitFor } from "../support/wait.ts";

Deno.test("the demo avoids a busy port, has history and live lines, and leaves nothing behind", async () => {
  using folder = tempFolder();
  using busy = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  await using demo = tailrace(["demo", "--port", String(busy.addr.port)], { env: { TMPDIR: folder.path } });
  const url = await waitFor(
    "the demo's address",
    () => /http\S+/.exec(demo.stdout)?.[0] ?? (!demo.running && demo.stderr),
  );
  notEqual(new URL(url).port, String(busy.addr.port));

  const started = new Date().toISOString();
  const finds = async (parameters: string) =>
    (await (await fetch(`${url}/api/search?limit=1&${parameters}`)).json()).hits.length > 0;
  ok(await finds("stream=payments&q=level:error&until=12h"));
  await waitFor("a line from the SDK", () => finds(`stream=api&since=${started}`));
  await waitFor("a change from the agent", () => finds("q=_kind:=file"));
  equal([...Deno.readDirSync(folder.path)].length, 1);

  const { code, stderr } = await demo.stop("SIGINT");
  deepEqual({ code, stderr }, { code: 0, stderr: "" });
  deepEqual([...Deno.readDirSync(folder.path)], []);
});
