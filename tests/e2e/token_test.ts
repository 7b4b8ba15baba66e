import { deepEqual, equal, match, ok } from "node:assert/strict";
import { join } from "../../client/std/path.ts";
import { startHubProcess } from "../support/hub_process.ts";
import { tailrace } from "../support/process.ts";

Deno.test("tokens are created, listed and revoked beside a running hub", async () => {
  await using hub = await startHubProcess();
  const token = (...args: string[]) => tailrace(["token", ...args, "--data", hub.data]).ended;
  const statusWith = async (secret: string) =>
    (await fetch(`${hub.url}/api/streams`, { method: "HEAD", headers: { Authorization: `Bearer ${secret}` } })).status;

  // At once, so that one would overwrite the other without the lock.
  const made = await Promise.all([
    token("create", "--scope", "read", "--streams", "api, Web-*", "--name", "ann", "--rate", "1MB", "--requests", "50"),
    token("create", "--scope", "admin"),
  ]);
  for (const { stdout, stderr } of made) match(stderr + stdout, /^tr_\S+\n$/);
  const secrets = made.map(({ stdout }) => stdout.trim());
  deepEqual(await Promise.all(secrets.map(statusWith)), [200, 200]);

  const table = (await token("list")).stdout;
  match(table, /^\w{12} +read +\d{4}-\d\d-\d\d +api,web-\* +1 MiB\/s, 50 requests\/s +ann$/m);
  const kept = table + Deno.readTextFileSync(join(hub.data, "tokens.json"));
  ok(secrets.every((secret) => !kept.includes(secret.slice(-43))));

  equal((await token("create", "--scope", "read", "--replaces", "ann")).code, 0);
  for (const given of ["ann", secrets[1]]) match((await token("revoke", given)).stdout, /^Revoked \w{12}\.\n$/);
  deepEqual(await Promise.all(secrets.map(statusWith)), [401, 401]);
  const { id, created: _created, ...terms } = JSON.parse((await token("list", "--json")).stdout);
  deepEqual([id.length, terms], [12, { scope: "read", heirOf: secrets[0].split("_")[1] }]);

  const mistakes = [[["revoke", "ann"], /no token is called "ann"/], [
    ["create", "--scope", "all"],
    /read, write or admin/,
  ]] as const;
  for (const [args, cause] of mistakes) {
    const { code, stdout, stderr } = await token(...args);
    deepEqual([code, stdout], [1, ""]);
    match(stderr, cause);
  }
});
