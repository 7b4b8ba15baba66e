import { getTop } from "../hub/counts.ts";
import { selectionOf } from "../hub/selection.ts";
import { useAnswer } from "../hub/use_answer.ts";
import { address } from "../state/address.ts";
import { type Suggestion, suggestionsFor, type Typing } from "./completion.ts";
import { fieldName } from "./terms.ts";

const TYPING_PAUSE_MS = 100;
const TELEMETRY_VIEWS = ["metrics", "profile", "watches"];

/** Field names and values from the chosen streams and range, whatever the query. */
export function useSuggestions(typing: Typing | undefined): Suggestion[] {
  const { view } = address.value;
  const selection = {
    ...selectionOf(address.value),
    q: "",
    ...(TELEMETRY_VIEWS.includes(view) && { telemetry: "only" }),
  };
  const names = useAnswer(
    typing && JSON.stringify(selection),
    (signal, timeout) => getTop({ ...selection, timeout, limit: 1 }, signal),
  );

  const field = typing?.field === "level" ? undefined : typing?.field;
  // The hub narrows the values too, or a rare one could never be reached.
  const q = field && /^[\p{L}\p{N}][^*]*$/u.test(typing!.prefix) ? `${fieldName(field)}:${typing!.prefix}*` : "";
  const values = useAnswer(
    field && JSON.stringify([selection, field, q]),
    (signal, timeout) => getTop({ ...selection, timeout, q, field, limit: 50 }, signal),
    { delayMs: TYPING_PAUSE_MS },
  );

  return typing ? suggestionsFor(typing, (field ? values : names).value?.fields ?? []) : [];
}
