/** Copies selected rows as a line each. The browser would put every cell on a line of its own. */
export function copyRows(event: ClipboardEvent): void {
  const selection = getSelection();
  if (!selection?.rangeCount) return;
  const selected = selection.getRangeAt(0).cloneContents();
  // Without a message's cell around it, the selection is a part of one cell, which needs no help.
  if (!selected.querySelector(".body")) return;

  for (const button of selected.querySelectorAll(".fold")) button.remove();
  for (const trace of selected.querySelectorAll(".trace")) trace.prepend("\n");
  const rows = [...selected.querySelectorAll(".row")];
  const lines = (rows.length > 0 ? rows : [selected])
    .map((row) => [...row.children].map((cell) => cell.textContent).join(" "));

  event.clipboardData?.setData("text/plain", lines.join("\n"));
  event.preventDefault();
}
