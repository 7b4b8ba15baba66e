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
  await waitFor("a span from the SDK", () => finds(`q=_kind:=span&since=${started}`));

  const ask = async (route: string) => await (await fetch(`${url}/api/${route}`)).json();
  const { metrics, malformed } = await ask("metrics?since=1h");
  deepEqual([new Set(metrics.map(({ type }: { type: string }) => type)), malformed], [
    new Set(["counter", "gauge", "histogram"]),
    0,
  ]);
  deepEqual((await ask("traces?status=error&limit=1")).traces[0].streams, ["api", "payments"]);
  ok((await ask("profile?since=1h")).names.length > 10);
  equal((await ask("watches")).watches.length, 3);
  ok(await finds("q=_kind:=image"));
  ok(!await finds("until=2d"), "the hub's own start lies with the rest of the past");
  equal([...Deno.readDirSync(folder.path)].length, 1);

  const { code, stderr } = await demo.stop("SIGINT");
  deepEqual({ code, stderr }, { code: 0, stderr: "" });
  deepEqual([...Deno.readDirSync(folder.path)], []);
});
