import { makeToken, type TokenTerms } from "../../server/access/token.ts";
import { changeTokens } from "../../server/access/token_file.ts";
import { DataPaths } from "../../server/disk/names.ts";

/** Puts a new token in a data folder, as `token create` does. */
export async function addToken(data: string, terms: TokenTerms) {
  const paths = new DataPaths(data);
  const { secret, stored } = makeToken(terms);
  await changeTokens(paths, (tokens) => [...tokens, stored]);
  const revoked = new Date().toISOString();
  return {
    id: stored.id,
    secret,
    headers: { Authorization: `Bearer ${secret}` },
    revoke: () => changeTokens(paths, (tokens) => tokens.map((it) => it.id === stored.id ? { ...it, revoked } : it)),
  };
}

/** Posts the sign-in form. `cookie` is what a browser would send from then on. */
export async function signIn(url: string, token: string, headers: Record<string, string> = {}, query = "") {
  const body = new URLSearchParams({ token });
  const response = await fetch(`${url}/sign-in${query}`, { method: "POST", body, headers, redirect: "manual" });
  const setCookie = response.headers.get("set-cookie") ?? "";
  const [status, location] = [response.status, response.headers.get("location")];
  return { status, location, setCookie, cookie: setCookie.split(";")[0], page: await response.text() };
}
