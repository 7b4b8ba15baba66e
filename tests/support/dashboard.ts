import { deepEqual } from "node:assert/strict";
import axe from "axe-core";
import type { Browser, BrowserContextOptions } from "playwright-core";
import { waitFor } from "./wait.ts";

/** The hub logs each of its starts, which tests pass over. */
const SENT_MESSAGES = '.row:not(:has(> .stream[title="tailrace"])) .message';

/** A stored line. `more` is further members, as JSON text, so that a test can write any number. */
export function record(time: string | number, level: string, msg: string, more = "") {
  return `${JSON.stringify({ time: new Date(time).toISOString(), level, msg }).slice(0, -1)}${more && `,${more}`}}\n`;
}

/** A page on a hub, and the things that tests ask of it. It gathers script errors and breaches of the page's policy. */
export async function openDashboard(browser: Browser, url: string, options: BrowserContextOptions = {}) {
  const permissions = ["clipboard-read", "clipboard-write"];
  const page = await browser.newPage({ permissions, timezoneId: "Asia/Tokyo", reducedMotion: "reduce", ...options });
  const faults: string[] = [];
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("console", (message) => /Content Security/.test(message.text()) && faults.push(message.text()));
  page.on("dialog", (dialog) => faults.push(`a dialog: ${dialog.message()}`));
  page.on("request", (request) => request.url().startsWith(url) || faults.push(`a request to ${request.url()}`));

  const messages = () => page.locator(SENT_MESSAGES).allTextContents();
  const queryBox = page.getByRole("combobox", { name: "Query" });

  /** Waits for a value, and fails with the last one seen. */
  async function becomes<T>(read: () => T | Promise<T>, wanted: T) {
    let seen;
    await waitFor("a value", async () => JSON.stringify(seen = await read()) === JSON.stringify(wanted)).catch(
      () => {},
    );
    deepEqual(seen, wanted);
  }

  return {
    page,
    faults,
    messages,
    queryBox,
    becomes,
    visit: (search = "") => page.goto(`${url}/${search}`),
    texts: (selector: string) => () => page.locator(selector).allTextContents(),
    link: (name: string) => page.getByRole("link", { name, exact: true }),
    shows: (...wanted: string[]) => becomes(messages, wanted),
    lastShown: (message: string) => becomes(async () => (await messages()).at(-1), message),
    chosen: (message: string) =>
      becomes(() => page.locator(".row[aria-current] .message").allTextContents(), [message]),
    status: (state: string) => becomes(() => page.getByRole("status").textContent(), state),
    button: (name: string | RegExp) => page.getByRole("button", { name, exact: true }),
    parameter: (name: string) => new URL(page.url()).searchParams.get(name),
    clipboard: () => page.evaluate(() => navigator.clipboard.readText()),

    async search(query: string) {
      await queryBox.fill(query);
      await queryBox.press("Enter");
    },

    async post(stream: string, body: string) {
      const response = await fetch(`${url}/api/streams/${stream}/records`, { method: "POST", body });
      const answer = await response.text();
      if (!response.ok) throw new Error(answer);
    },

    /** The first message in view, and how far it is from the top of the list. */
    place: () =>
      page.locator(".rows").evaluate((list) => {
        const { top } = list.getBoundingClientRect();
        const row = [...list.querySelectorAll(".row")].find((row) => row.getBoundingClientRect().top >= top)!;
        return [row.querySelector(".message")!.textContent, Math.round(row.getBoundingClientRect().top - top)];
      }),

    /** Scrolls a screen at a time until it has drawn `last`, and gives every message in the order met. */
    scrollTo: (last: string, direction: 1 | -1) =>
      page.locator(".rows").evaluate(async (list, { last, direction, selector }) => {
        const met: string[] = [];
        for (const deadline = Date.now() + 90_000; Date.now() < deadline;) {
          const drawn = [...list.querySelectorAll(selector)].map((message) => message.textContent!);
          if (direction < 0) drawn.reverse();
          met.push(...drawn.slice(drawn.indexOf(met.at(-1)!) + 1));
          if (met.includes(last)) return met.slice(0, met.indexOf(last) + 1);
          list.scrollTop += direction * list.clientHeight;
          await new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));
        }
        throw new Error(`Never reached "${last}". The last met was "${met.at(-1)}"`);
      }, { last, direction, selector: SENT_MESSAGES }),

    /** Fails on a serious axe finding, or if the page is wider than its window. */
    async looksRight() {
      await page.locator('[aria-busy="true"], .waiting').waitFor({ state: "detached" });
      deepEqual(await this.seriousFindings(), []);
      deepEqual(await page.locator(".app").evaluate((app) => app.scrollWidth <= innerWidth), true);
    },

    /** What axe-core finds serious or critical. */
    async seriousFindings() {
      if (!await page.evaluate("'axe' in window")) await page.evaluate(axe.source);
      const { violations }: axe.AxeResults = await page.evaluate("axe.run({ resultTypes: ['violations'] })");
      return violations.filter(({ impact }) => impact === "serious" || impact === "critical")
        .flatMap(({ id, nodes }) => nodes.slice(0, 3).map((node) => `${id}: ${node.target}: ${node.failureSummary}`));
    },
  };
}
