import type { ComponentChild } from "preact";
import { ansiRuns, type Run } from "./ansi_runs.ts";
import type { Marker, Span } from "./marks.ts";

/** A value with its ANSI styles and its matches. The value itself only ever becomes text nodes. */
export function richText(path: string, text: string, marker: Marker): ComponentChild {
  const runs = ansiRuns(text);
  const spans = marker(path, runs.map((run) => run.text).join("")).sort((a, b) => a[0] - b[0]);

  let start = 0;
  return runs.map((run) => {
    const content = spans.length > 0 ? marked(run.text, start, spans) : run.text;
    start += run.text.length;
    return styled(run, content);
  });
}

/** `start` is where `text` lies in what the spans count. They are in order, and may overlap. */
function marked(text: string, start: number, spans: Span[]): ComponentChild[] {
  const parts: ComponentChild[] = [];
  let done = 0;
  for (const span of spans) {
    const from = Math.max(done, span[0] - start);
    const to = Math.min(text.length, span[1] - start);
    if (from >= to) continue;
    parts.push(text.slice(done, from), <mark>{text.slice(from, to)}</mark>);
    done = to;
  }
  return [...parts, text.slice(done)];
}

function styled({ colour, background, decorations = [] }: Run, content: ComponentChild): ComponentChild {
  const classes = [colour && "colour", background && "background", ...decorations].filter(Boolean);
  if (classes.length === 0) return content;
  const style = { "--colour": colour && `rgb(${colour})`, "--background": background && `rgb(${background})` };
  return <span class={classes.map((name) => `ansi-${name}`).join(" ")} style={style}>{content}</span>;
}
