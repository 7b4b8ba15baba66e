import { appendFileSync, copyFileSync, existsSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { gzipSync } from "node:zlib";
import { createLogger } from "../../client/mod.ts";
import type { Sent } from "./checker.ts";

const TICK_MS = 50;
const TICKS_A_ROTATION = 80;

export interface Sender extends Sent {
  /** Resolves when it has stopped writing, and all that it can know of is acknowledged. */
  done: Promise<void>;
}

export interface SenderOptions {
  name: string;
  stream: string;
  random: () => number;
  /** No more lines are made. */
  finish: AbortSignal;
  /** Nothing more is waited for. */
  abandon: AbortSignal;
}

/** Each starts with a word that no other line has. Mostly a few short ones; now and then a burst, or a long one. */
function nextMessages({ name, random }: SenderOptions, earlier: number): string[] {
  const count = random() < 0.005 ? 200 : Math.floor(random() * 4);
  return Array.from({ length: count }, (_, index) => {
    const filler = ' "Grüße" 日本語 \\ 🙂'.repeat(random() < 0.002 ? 2000 : Math.floor(random() * 4));
    return `${name}n${earlier + index}e${filler}`;
  });
}

function startSender(options: SenderOptions, send: (sent: Sent) => Promise<void>): Sender {
  const sent = { name: options.name, stream: options.stream, messages: [], acknowledged: 0 };
  return Object.assign(sent, { done: send(sent) });
}

export function sdkSender(options: SenderOptions, url: string): Sender {
  return startSender(options, async (sent) => {
    await using log = createLogger({ url, stream: sent.stream, deadline: 1000, onWarning() {} });
    const flush = async (count: number) => {
      if (await log.flush()) sent.acknowledged = Math.max(sent.acknowledged, count);
    };

    while (!options.finish.aborted) {
      for (const message of nextMessages(options, sent.messages.length)) {
        const level = sent.messages.push(message) % 5 === 0 ? "warn" : "info";
        log[level](message, { nested: { list: [1, sent.name] } });
      }
      flush(sent.messages.length);
      await sleep(TICK_MS);
    }
    while (sent.acknowledged < sent.messages.length && !options.abandon.aborted) {
      await Promise.all([flush(sent.messages.length), sleep(TICK_MS)]);
    }
  });
}

/** Repeats each request under its `Idempotency-Key` until it is answered. */
export function httpSender(options: SenderOptions, url: string): Sender {
  return startSender(options, async (sent) => {
    const post = async (body: string) => {
      const headers = { "Idempotency-Key": `${sent.name}-${sent.acknowledged}` };
      const request = { method: "POST", body, headers, signal: AbortSignal.timeout(3000) };
      const response = await fetch(`${url}/api/streams/${sent.stream}/records`, request);
      await response.text();
      return response.ok;
    };

    while (!options.finish.aborted) {
      const messages = nextMessages(options, sent.messages.length);
      sent.messages.push(...messages);
      const body = messages.map((msg) => JSON.stringify({ msg }) + "\n").join("");
      while (body && !await post(body).catch(() => false)) {
        if (options.abandon.aborted) return;
        await sleep(4 * TICK_MS);
      }
      sent.acknowledged = sent.messages.length;
      await sleep(2 * TICK_MS);
    }
  });
}

/** A program's log, rotated as logrotate does with `delaycompress`. Whatever is written to it, an agent owes the hub. */
export function fileSender(
  options: SenderOptions,
  path: string,
  style: "create" | "copytruncate",
  mayRotate: () => boolean,
): Sender {
  return startSender(options, async (sent) => {
    let generations = 0;
    let isEmpty = true;
    while (!options.finish.aborted) {
      const messages = nextMessages(options, sent.messages.length);
      appendFileSync(path, messages.map((message) => message + "\n").join(""));
      sent.acknowledged = sent.messages.push(...messages);
      isEmpty &&= messages.length === 0;

      if (options.random() < 1 / TICKS_A_ROTATION && !isEmpty && mayRotate()) {
        rotate(path, style, generations++);
        isEmpty = true;
      }
      await sleep(TICK_MS);
    }
  });
}

function rotate(path: string, style: "create" | "copytruncate", generations: number) {
  for (let age = generations; age >= 2; age--) renameSync(`${path}.${age}.gz`, `${path}.${age + 1}.gz`);
  if (existsSync(`${path}.1`)) {
    const { mtime } = Deno.statSync(`${path}.1`);
    writeFileSync(`${path}.2.gz`, gzipSync(readFileSync(`${path}.1`)));
    Deno.utimeSync(`${path}.2.gz`, mtime!, mtime!);
    rmSync(`${path}.1`);
  }
  if (style === "create") renameSync(path, `${path}.1`);
  else copyFileSync(path, `${path}.1`);
  writeFileSync(path, "");
}
