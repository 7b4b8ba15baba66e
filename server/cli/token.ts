import { Command, type Option } from "commander";
import { z } from "zod";
import { checked, flag, path, size, wholeNumber } from "../../client/cli/flags.ts";
import { harmless, warn } from "../../client/cli/terminal.ts";
import { formatSize } from "../../client/protocol/quantities.ts";
import { quoted, UserError } from "../../client/protocol/user_error.ts";
import { resolve } from "../../client/std/path.ts";
import { idOf, makeToken, SCOPES, type StoredToken, type TokenTerms, withoutSecrets } from "../access/token.ts";
import { changeTokens, readTokens } from "../access/token_file.ts";
import { isDataFolder } from "../disk/data_folder.ts";
import { denoFileSystem } from "../disk/deno_file_system.ts";
import { DataPaths } from "../disk/names.ts";
import { streamPatternSchema } from "../validate.ts";

interface CreateFlags extends Omit<TokenTerms, "heirOf"> {
  data: string;
  replaces?: string;
}

const EXAMPLES = `
Examples:
  tailrace token create --scope write --streams 'web-*,nginx' --name web-agents
  tailrace token create --scope read --data /var/lib/tailrace
  tailrace token list
  tailrace token revoke 3f9a1c07b2e4

Changes take effect on a running hub. Once a token exists, the hub needs one for everything.`;

export function tokenCommand(): Command {
  const command = new Command("token").description("Create, list and revoke access tokens")
    .addHelpText("afterAll", EXAMPLES);

  const creating = command.command("create").description("print a new token, which is shown only this once");
  for (const option of [...termFlags(), dataFlag()]) creating.addOption(option);
  creating.action(create);

  command.command("list").description("list the tokens in force, without their secrets")
    .option("--json", "print each as a JSON object").addOption(dataFlag()).action(list);
  command.command("revoke").description("end a token, and close its connections")
    .argument("<id>", "its id or its name from the list, or the token itself").addOption(dataFlag()).action(revoke);
  return command;
}

function dataFlag(): Option {
  return flag("--data <folder>", "the hub's data folder", path).default("./data").env("TAILRACE_DATA");
}

function termFlags(): Option[] {
  const pattern = checked(streamPatternSchema);
  return [
    flag("--scope <scope>", "read, write or admin", z.enum(SCOPES, "Give read, write or admin.")).makeOptionMandatory(),
    flag("--streams <patterns>", "only these streams, such as 'api,web-*'", z.string())
      .argParser((
        list: string,
        earlier: string[] = [],
      ) => [...earlier, ...list.split(",").map((it) => pattern(it.trim()))]),
    flag("--name <text>", "what it is for", z.string().regex(/^.{1,100}$/, "Give a name of 1 to 100 characters.")),
    flag("--rate <size>", "the most that it may store a second, such as 1MB", size(1, 2 ** 40)),
    flag("--requests <number>", "the most requests and new connections a second", wholeNumber(1, 1_000_000)),
    flag("--replaces <id>", "carry on this token's producers, so that a change of token repeats nothing", z.string()),
  ];
}

async function create({ data, replaces, ...terms }: CreateFlags): Promise<void> {
  const { paths, isUsed } = await folderAt(data);
  const earlier = replaces === undefined ? undefined : tokenNamed(readTokens(paths), replaces);
  const { secret, stored } = makeToken({ ...terms, heirOf: earlier?.heirOf ?? earlier?.id });
  await changeTokens(paths, (tokens) => [...tokens, stored]);

  if (!isUsed) warn(`No hub has used "${paths.root}" yet. If yours keeps its data elsewhere, pass --data.`);
  console.log(secret);
}

async function list({ data, json }: { data: string; json?: boolean }): Promise<void> {
  const { paths } = await folderAt(data);
  const tokens = readTokens(paths).filter(({ revoked }) => !revoked);
  if (json) {
    for (const { hash: _hash, cookieHash: _cookieHash, ...shown } of tokens) console.log("%s", JSON.stringify(shown));
  } else if (tokens.length === 0) {
    warn(`No token is in force in "${paths.root}".`);
  } else {
    const rows = [["ID", "SCOPE", "CREATED", "STREAMS", "LIMITS", "NAME"], ...tokens.map(cellsOf)];
    const widths = rows[0].map((_, column) => Math.max(...rows.map((row) => row[column].length)));
    for (const row of rows) {
      console.log(
        "%s",
        harmless(row.map((cell, at) => cell.padEnd(widths[at])).join("  ").trimEnd()),
      );
    }
  }
}

function cellsOf({ id, scope, created, streams = ["*"], rate, requests, name = "" }: StoredToken): string[] {
  const limits = [rate && `${formatSize(rate)}/s`, requests && `${requests} requests/s`].filter(Boolean);
  return [id, scope, created.slice(0, "2026-12-21".length), streams.join(","), limits.join(", ") || "none", name];
}

async function revoke(given: string, { data }: { data: string }): Promise<void> {
  const { paths } = await folderAt(data);
  const { id } = tokenNamed(readTokens(paths), given);
  const revoked = new Date().toISOString();
  await changeTokens(paths, (tokens) => tokens.map((token) => token.id === id ? { revoked, ...token } : token));
  console.log(`Revoked ${id}.`);
}

async function folderAt(data: string): Promise<{ paths: DataPaths; isUsed: boolean }> {
  const paths = new DataPaths(resolve(data));
  return { paths, isUsed: await isDataFolder({ fs: denoFileSystem, paths, report: warn }) };
}

function tokenNamed(tokens: StoredToken[], given: string): StoredToken {
  const found = tokens.filter(({ id, name, revoked }) => id === (idOf(given) ?? given) || (name === given && !revoked));
  if (found.length === 1) return found[0];
  const problem = found.length === 0 ? "no token is" : "several tokens are";
  throw new UserError(
    `Cannot find the token: ${problem} called ${quoted(withoutSecrets(given))}. Give an id from token list.`,
  );
}
