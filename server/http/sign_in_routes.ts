import { type Context, Hono } from "hono";
import { bodyLimit } from "hono/body-limit";
import { KIB } from "../../client/protocol/limits.ts";
import { cookieFor } from "../access/token.ts";
import type { Tokens } from "../access/tokens.ts";
import { HubError } from "../hub_error.ts";
import type { Env } from "./connection.ts";
import { cookieName } from "./credentials.ts";
import { isSecure } from "./guard.ts";
import { signInPage } from "./sign_in_page.ts";

const SIGNED_IN_SECONDS = 30 * 24 * 60 * 60;
const FORM_BYTES = 4 * KIB;

/** Signing the dashboard in and out. Every address is relative, so that the hub may sit under a path. */
export function signInRoutes(tokens: Tokens, refused: (error: HubError, c: Context<Env>) => void): Hono<Env> {
  const routes = new Hono<Env>();
  const backToView = (c: Context) => c.redirect(`./${new URL(c.req.url).search}`, 303);
  const onError = () => {
    throw new HubError("request_too_large", `The sign-in form is over its limit of ${FORM_BYTES} bytes.`);
  };

  routes.get("/sign-in", (c) => c.var.grant ? backToView(c) : signInPage(c, 200));

  routes.post("/sign-in", bodyLimit({ maxSize: FORM_BYTES, onError }), async (c) => {
    if (c.var.grant) return backToView(c);
    const token = new URLSearchParams(await c.req.text()).get("token")?.trim() ?? "";
    const grant = tokens.find(token);
    if (grant?.has("read")) {
      setCookie(c, cookieFor(token), SIGNED_IN_SECONDS);
      return backToView(c);
    }

    const error = grant
      ? new HubError("forbidden", "That token can only write. Use one with the scope read or admin.")
      : new HubError("unauthorized", "The hub does not know that token, or it has been revoked.");
    refused(error, c);
    return signInPage(c, error.status, error.message);
  });

  routes.post("/sign-out", (c) => {
    setCookie(c, "", 0);
    return c.redirect("./", 303);
  });

  routes.get("/api/session", (c) => {
    const { id, terms: { scope, name, streams } } = c.var.grant;
    return c.json({ scope, token: id === undefined ? null : { id, name, streams } });
  });
  return routes;
}

/** With no `Path`, the browser keeps it for the folder that the hub is under. Lax, so that a link to a record opens. */
function setCookie(c: Context, value: string, seconds: number): void {
  const attributes = `Max-Age=${seconds}; HttpOnly; SameSite=Lax${isSecure(c) ? "; Secure" : ""}`;
  c.header("Set-Cookie", `${cookieName(c)}=${value}; ${attributes}`);
}
