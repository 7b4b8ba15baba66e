import type { Context, MiddlewareHandler } from "hono";
import { getCookie } from "hono/cookie";
import type { Grant } from "../access/grant.ts";
import type { Scope } from "../access/token.ts";
import type { Tokens } from "../access/tokens.ts";
import { HubError } from "../hub_error.ts";
import type { Env } from "./connection.ts";
import { cookieName, tokenIn } from "./credentials.ts";
import { needOf } from "./route_needs.ts";

/** Lets a request on only with a token of the scope that its route needs. The routes then mind the token's streams. */
export function authorize(tokens: Tokens): MiddlewareHandler<Env> {
  return async (c, next) => {
    const need = needOf(c.req.path);
    if (need === "nothing") return await next();

    const grant = c.var.grant ?? grantOf(c, tokens, need);
    c.set("grant", grant);
    if (!grant.has(need)) {
      throw new HubError(
        "forbidden",
        `This needs a token with the scope ${need}, and this one has ${grant.terms.scope}.`,
      );
    }
    grant.spendRequest();
    await next();
  };
}

function grantOf(c: Context, tokens: Tokens, need: Scope): Grant {
  const token = tokenIn(c);
  const cookie = need === "write" ? undefined : getCookie(c, cookieName(c));
  // A proxy in front may have asked the browser for a password of its own.
  const grant = (token && tokens.find(token)) || (cookie && tokens.find(cookie, "cookieHash"));
  if (grant) return grant;

  throw new HubError(
    "unauthorized",
    token === undefined
      ? 'This hub needs a token. Give one with --token, or in the header "Authorization: Bearer TOKEN".'
      : "The hub does not know this token, or it has been revoked. Check --token.",
  );
}

/** Tells a client how to authenticate. Some shippers wait to be asked for Basic, which would open a dialog in a browser. */
export function challengeFor(c: Context): string {
  const isShipper = needOf(c.req.path) === "write" && c.req.header("origin") === undefined;
  return isShipper ? 'Basic realm="Tailrace", Bearer realm="Tailrace"' : 'Bearer realm="Tailrace"';
}
