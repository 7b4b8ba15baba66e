import { type Fields, optionalText } from "../records/fields.ts";
import type { Allowance } from "../wire/allowance.ts";
import type { Field, Message } from "../wire/message.ts";

const FORMS = { trace_id: /^[\da-f]{32}$/, span_id: /^[\da-f]{16}$/, parent_id: /^[\da-f]{16}$/ };

type IdKey = keyof typeof FORMS;

/** Empty if there is none, which zeros also say. */
export function idOf(message: Message, field: Field, allowance: Allowance): string {
  const id = message.id(field, allowance);
  return /[^0]/.test(id) ? id : "";
}

export function isId(key: IdKey, id: string): boolean {
  return FORMS[key].test(id);
}

/** Sets an id under its key, or a malformed one as `original_<key>`. */
export function setId(fields: Fields, key: IdKey, id: string): void {
  fields.own(isId(key, id) ? key : `original_${key}`, optionalText(id));
}
