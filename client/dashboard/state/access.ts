import { signal } from "@preact/signals";
import { Errand } from "../feed/errand.ts";
import { getJson } from "../hub/request.ts";

export interface Access {
  scope: "read" | "admin";
  /** Null on a hub that has no tokens. */
  token: { id: string; name?: string; streams?: string[] } | null;
}

/** What the page is signed in with. Undefined until the hub has answered. */
export const access = signal<Access | undefined>(undefined);

export function learnAccess(): void {
  new Errand().run((signal) => getJson<Access>("session", {}, signal), (answer) => access.value = answer);
}
