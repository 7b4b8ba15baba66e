export const SPAN_EXAMPLE = `await log.span("checkout", async () => {
  log.info("charging the card");
});`;
