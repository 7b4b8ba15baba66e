// One page that needs no other request, since the dashboard's own files need a token.
import { createHash } from "node:crypto";
import type { Context } from "hono";
import { html, raw } from "hono/html";
import type { ContentfulStatusCode } from "hono/utils/http-status";

const STYLE = `
:root { color-scheme: light dark; --accent: light-dark(#0a6b7d, #56c7da); --line: light-dark(#c9d0d9, #36414f); }
* { box-sizing: border-box; margin: 0; }
body {
  display: grid; place-items: center; min-height: 100vh; padding: 16px;
  font: 0.875rem/1.5 -apple-system, BlinkMacSystemFont, "Segoe UI", Inter, Roboto, "Noto Sans", Arial, sans-serif;
  color: light-dark(#17202b, #e2e8ef); background: light-dark(#f7f8fa, #0f1318);
}
main {
  width: min(100%, 25rem); padding: 28px; border: 1px solid light-dark(#e3e7ec, #232b36); border-radius: 10px;
  background: light-dark(#ffffff, #13181f);
}
h1 { display: flex; align-items: center; gap: 10px; margin-bottom: 22px; font-size: 1.25rem; }
form { display: grid; gap: 8px; }
label { font-weight: 600; }
input, button { width: 100%; padding: 9px 12px; border: 1px solid var(--line); border-radius: 6px; font: inherit; }
input { color: inherit; background: light-dark(#ffffff, #0f1318); }
button {
  margin-top: 6px; border-color: transparent; font-weight: 600; cursor: pointer;
  color: light-dark(#ffffff, #07232a); background: var(--accent);
}
:focus-visible { outline: 2px solid var(--accent); outline-offset: 1px; }
#problem { color: light-dark(#bb2535, #ff8a8f); }
main > p { margin-top: 22px; font-size: 0.8125rem; color: light-dark(#5b6776, #909cac); }
code { display: block; margin-top: 2px; font-size: 0.75rem; font-family: ui-monospace, Menlo, Consolas, monospace; }
`;

/** Lets this style, and no other inline one, past the Content-Security-Policy. */
export const SIGN_IN_STYLE_SOURCE: string = `'sha256-${createHash("sha256").update(STYLE).digest("base64")}'`;

/** The form carries the request's own query, so that the view that was asked for opens afterwards. */
export async function signInPage(c: Context, status: ContentfulStatusCode, problem?: string): Promise<Response> {
  const page = await html`
    <!DOCTYPE html>
    <html lang="en">
      <head>
        <meta charset="utf-8">
        <meta name="viewport" content="width=device-width, initial-scale=1">
        <title>Sign in · Tailrace</title>
        <link rel="icon" href="data:,">
        ${raw(`<style>${STYLE}</style>`)}
      </head>
      <body>
        <main>
          <h1>
            <svg width="28" height="28" viewBox="0 0 32 32" aria-hidden="true">
              <rect width="32" height="32" rx="7" fill="#0b7285" />
              <path d="M7 10h18M11 16h14M16 22h9" stroke="#fff" stroke-width="3" stroke-linecap="round" />
            </svg>
            Sign in to Tailrace
          </h1>
          <form method="post" action="sign-in${new URL(c.req.url).search}">
            <label for="token">Token</label>
            <input id="token" name="token" type="password" autocomplete="current-password" required autofocus>
            ${problem && html`<p id="problem" role="alert">${problem}</p>`}
            <button>Sign in</button>
          </form>
          <p>To make one, run this where the hub keeps its data: <code>tailrace token create --scope read</code></p>
        </main>
      </body>
    </html>
  `;
  return c.html(page, status, { "Cache-Control": "no-store" });
}
