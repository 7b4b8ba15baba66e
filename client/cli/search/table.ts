import { harmless } from "../terminal.ts";
import { textWidth } from "../text_width.ts";

/** Lines in which the first column is set left and the others right. Each row is one line, whatever its cells hold. */
export function tableLines(rows: string[][]): string[] {
  const cells = rows.map((row) => row.map((cell) => harmless(cell).replaceAll("\n", "\\n").replaceAll("\t", "\\t")));
  const widths = cells[0].map((_, column) => Math.max(...cells.map((row) => textWidth(row[column]))));

  return cells.map((row) =>
    row.map((cell, column) => {
      const padding = " ".repeat(widths[column] - textWidth(cell));
      return column === 0 ? cell + padding : padding + cell;
    }).join("  ")
  );
}
