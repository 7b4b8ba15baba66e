import type { VNode } from "preact";
import { access } from "../state/access.ts";
import { Menu } from "./menu.tsx";

export function AccountMenu(): VNode | null {
  const { token, scope } = access.value ?? {};
  if (!token) return null;
  return (
    <Menu icon="user" name="Account" class="account">
      {() => (
        <form class="stack" method="post" action="sign-out">
          <h2>Signed in with the token {token.name ?? token.id}</h2>
          <p class="quiet">
            Its scope is {scope}, for {token.streams ? `the streams ${token.streams.join(", ")}` : "all streams"}.
          </p>
          <button type="submit" class="button">Sign out</button>
        </form>
      )}
    </Menu>
  );
}
