import { computed } from "@preact/signals";
import { leavesOf } from "../../query/leaves.ts";
import { compileMatcher } from "../../query/matcher.ts";
import { tryParse } from "../query/terms.ts";
import { address } from "../state/address.ts";
import { highlightRules } from "../state/remembered.ts";
import { type Marker, markerOf } from "./marks.ts";

const queryText = computed(() => address.value.query);

/** Marks what the current query matched. */
export const queryMarker = computed((): Marker => {
  const { query } = tryParse(queryText.value);
  return query ? markerOf(query) : () => [];
});

/** Gives the colour of the first of the user's rules that a line matches. */
export const ruleColourOf = computed(() => {
  const rules = highlightRules.value.flatMap((rule) => {
    const { query } = tryParse(rule.query);
    return query ? [{ matches: compileMatcher(query), colour: rule.colour }] : [];
  });

  return (line: string): string | undefined => {
    const leaves = rules.length > 0 ? leavesOf(line) : [];
    return rules.find(({ matches }) => matches(leaves))?.colour;
  };
});
