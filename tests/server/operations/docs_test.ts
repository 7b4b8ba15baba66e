import { deepEqual, equal } from "node:assert/strict";
import type { Command } from "commander";
import { DEFAULT_LIMITS } from "../../../client/protocol/limits.ts";
import { serveCommand } from "../../../server/cli/serve.ts";
import { tokenCommand } from "../../../server/cli/token.ts";
import { REFUSALS } from "../../../server/hub_error.ts";
import { readDoc } from "../../support/docs.ts";
import { startTestHub } from "../../support/hub.ts";

const flagsOf = (command: Command): string[] => command.options.map(({ long }) => long!);

/** The names in the first column of a page's tables. */
function namesIn(page: string) {
  const cells = readDoc(page).match(/^\|[^|]*/gm)!;
  return cells.flatMap((cell) => Array.from(cell.matchAll(/`([\w-]+)/g), ([, name]) => name));
}

const missingFrom = (page: string, names: string[]) => names.filter((name) => !namesIn(page).includes(name));

Deno.test("the docs have each flag of serve, and no other, and each limit's default", () => {
  const flags = flagsOf(serveCommand());
  deepEqual(missingFrom("hub.md", flags), []);
  deepEqual(namesIn("hub.md").filter((name) => name.startsWith("--") && !flags.includes(name)), []);

  for (const option of serveCommand().options.filter((it) => it.attributeName() in DEFAULT_LIMITS)) {
    const [, written] = new RegExp(`^\\| \`${option.long}\` +\\| (\\w+)`, "m").exec(readDoc("hub.md"))!;
    equal(option.parseArg!(written, undefined), option.defaultValue, option.long);
  }
});

Deno.test("the docs have each flag of the token commands", () => {
  deepEqual(tokenCommand().commands.flatMap(flagsOf).filter((flag) => !readDoc("access.md").includes(flag)), []);
});

Deno.test("the docs have each error code", () => {
  deepEqual(missingFrom("protocol.md", Object.keys(REFUSALS)), []);
});

Deno.test("the docs have each metric", async () => {
  await using hub = await startTestHub();
  const text = await (await hub.get("/metrics")).text();
  deepEqual(missingFrom("operations.md", Array.from(text.matchAll(/^# TYPE (\w+)/gm), ([, name]) => name)), []);
});
