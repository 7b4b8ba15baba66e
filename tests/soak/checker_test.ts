import { deepStrictEqual, match, ok } from "node:assert";
import { join } from "../../client/std/path.ts";
import { dayFilesOf } from "../support/hub_process.ts";
import { tempFolder } from "../support/temp_folder.ts";
import { check, type Evidence } from "./checker.ts";
import { soak } from "./soak.ts";

Deno.test("the soak's checker passes a real run, and names each fault that is planted in it", async () => {
  using folder = tempFolder();
  const { evidence, problems } = await soak({ folder: folder.path, seed: 2, faults: 2, seconds: 60 });
  deepStrictEqual(problems, []);

  const withFile = (hub: string, change: (lines: string[]) => string[]) => {
    const data = join(folder.path, hub);
    const path = join(data, "streams", "alone", dayFilesOf(data, "alone").at(-1)!);
    const original = Deno.readTextFileSync(path);
    Deno.writeTextFileSync(path, change(original.split(/(?<=\n)/)).join(""));
    const found = check(folder.path, evidence);
    Deno.writeTextFileSync(path, original);
    return found.join("\n");
  };
  match(withFile("edge", (lines) => lines.slice(1)), /^sdkc in the files: 1 lost/m);
  match(withFile("edge", (lines) => lines.slice(0, -1)), /^sdkc in the files: 1 lost/m);
  match(withFile("edge", (lines) => [...lines, lines[0]]), /^sdkc in the files: 1 repeated/m);
  match(withFile("edge", (lines) => [...lines, '{"time']), /what nobody sent: without its line end/);
  match(withFile("core", (lines) => lines.slice(1)), /^alone as forwarded: 1 lost/m);
  match(withFile("core", (lines) => [...lines, lines[0]]), /^alone as forwarded: 1 repeated/m);

  const withEvidence = (change: (copy: Evidence) => unknown) => {
    const copy = JSON.parse(JSON.stringify(evidence));
    change(copy);
    return check(folder.path, copy).join("\n");
  };
  match(withEvidence(({ seen }) => seen[0].lines.splice(3, 1)), /as the viewer saw it: 1 lost/);
  match(withEvidence(({ seen }) => seen[0].lines.push(seen[0].lines[3])), /as the viewer saw it: 1 repeated/);
  match(withEvidence(({ sent }) => sent[0].messages.reverse()), /^sdka in the files: out of order/);
  ok(evidence.searches.length > 0);
  match(withEvidence(({ searches }) => searches[0].hits.pop()), /^a search for \w+ gave \[\]/);
});

Deno.test("the soak's checker imports nothing but the runtime", () => {
  const source = Deno.readTextFileSync(new URL("checker.ts", import.meta.url));
  deepStrictEqual(source.match(/from "(?!node:).*"|import\(/g), null);
});
