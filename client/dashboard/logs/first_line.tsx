import type { VNode } from "preact";
import { HUB } from "../hub/request.ts";
import { access } from "../state/access.ts";
import { copy } from "../ui/copy.ts";
import { IconButton } from "../ui/icon.tsx";

export function FirstLine({ stream }: { stream: string }): VNode {
  const hub = HUB.replace(/\/$/, "");
  const needsToken = Boolean(access.value?.token);
  const [header, flag, option] = needsToken
    ? ['-H "Authorization: Bearer TOKEN" ', " --token TOKEN", ', token: "TOKEN"']
    : ["", "", ""];
  const ways = [
    ["From a shell", `curl ${header}-d 'hello' ${hub}/api/streams/${stream}/records`],
    ["Follow a file, through rotations", `tailrace watch /var/log/app.log --stream ${stream} --hub ${hub}${flag}`],
    ["Run a program and ship its output", `tailrace run --stream ${stream} --hub ${hub}${flag} -- npm start`],
    [
      "From your code",
      `import { createLogger } from "tailrace";\n\n` +
      `const log = createLogger({ url: "${hub}", stream: "${stream}"${option} });\nlog.info("hello", { from: "my app" });`,
    ],
  ];

  return (
    <div class="first-line">
      <h2>Send your first line</h2>
      <p class="quiet">This page turns into the live view as soon as it arrives.</p>
      <p class="quiet">
        In a checkout, write <code>deno task</code> for <code>tailrace</code>, and import <code>./client/mod.ts</code>.
      </p>
      {needsToken && (
        <p class="quiet">
          Senders need a TOKEN, which <code>tailrace token create --scope write</code> makes.
        </p>
      )}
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
