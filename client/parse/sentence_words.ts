// A host or a program can have almost any name, so a bare word before a time or a level is taken for a name unless it
// is one of these.
const SENTENCE_WORDS = new Set(
  ("a an the no not any all some one this that it we is are was were be been has have had and or but if as of to in " +
    "on at by for from with without since until till before after between due got get saw see set sent found " +
    "expires expiry expiration deadline valid next last now today start starts end ends begin built born when " +
    "level status state type returns says ignore ignoring starting ending expiring zero").split(" "),
);

/** Whether a word shows that the text around it is a sentence, and not a line's header. */
export function isSentenceWord(word: string): boolean {
  // In lower case, a word such as "billing" is more often a service.
  return SENTENCE_WORDS.has(word.toLowerCase()) || /^(?:[A-Za-z]{3,}ed|[A-Z][a-z]{2,}ing)$/.test(word);
}
