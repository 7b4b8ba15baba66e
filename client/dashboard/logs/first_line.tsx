import type { VNode } from "preact";
import { HUB } from "../hub/request.ts";
import { copy } from "../ui/copy.ts";
import { IconButton } from "../ui/icon.tsx";

export function FirstLine({ stream }: { stream: string }): VNode {
  const hub = HUB.replace(/\/$/, "");
  const ways = [
    ["From a shell", `curl -d 'hello' ${hub}/api/streams/${stream}/records`],
    ["Follow a file, through rotations", `deno task watch /var/log/app.log --stream ${stream} --hub ${hub}`],
    ["Run a program and ship its output", `deno task run --stream ${stream} --hub ${hub} -- npm start`],
    [
      "From your code",
      `import { createLogger } from "./client/mod.ts";\n\n` +
      `const log = createLogger({ url: "${hub}", stream: "${stream}" });\nlog.info("hello", { from: "my app" });`,
    ],
  ];

  return (
    <div class="first-line">
      <h2>Send your first line</h2>
      <p class="quiet">This page turns into the live view as soon as it arrives.</p>
      {ways.map(([title, code]) => (
        <section key={title}>
          <h3>{title}</h3>
          <div class="snippet">
            <pre>{code}</pre>
            <IconButton icon="copy" name={`Copy: ${title}`} onClick={() => copy(code, "the example")} />
          </div>
        </section>
      ))}
    </div>
  );
}
