import { deepEqual, equal, ok, rejects } from "node:assert/strict";
import { MajorityRead } from "../../../server/journal/majority_read.ts";
import { seededRandom } from "../../support/random.ts";
import { waitFor } from "../../support/wait.ts";

/** Each replica is a string with a letter for each message, and "-" where it has none. */
function replicasOf(logs: string[], choose: () => number) {
  const open = new Set<{ server: string; hasData: boolean }>();
  const down = new Set<number>();
  const never = new Promise<never>(() => {});

  const read = new MajorityRead(logs.length, (_, hasData) => {
    const server = choose() % logs.length;
    if (down.has(server)) return Promise.reject(new Error("timeout"));
    const tap = {
      server: `n${server}`,
      hasData,
      close: () => void open.delete(tap),
      from(position: number) {
        while (logs[server][position - 1] === "-") position++;
        const letter = logs[server][position - 1];
        if (!letter || down.has(server)) return never;
        return Promise.resolve({
          position,
          time: letter.charCodeAt(0),
          data: new TextEncoder().encode(hasData ? letter : ""),
        });
      },
    };
    open.add(tap);
    return Promise.resolve(tap);
  });

  const outvoted: string[] = [];
  const at = async (position: number) => {
    const verdict = await read.read(position);
    outvoted.push(...verdict.outvoted.map((server) => `${server} at ${position}`));
    return typeof verdict.data === "string" ? verdict.data : new TextDecoder().decode(verdict.data);
  };
  const upTo = async (last: number) => {
    const verdicts = [];
    for (let position = 1; position <= last; position++) verdicts.push(await at(position));
    return verdicts.join(" ");
  };
  return { read, open, down, outvoted, at, upTo, [Symbol.dispose]: () => read.close() };
}

const inTurn = (next = 0) => () => next++;

Deno.test("replicas that agree are read through a bare majority, and the data through one", async () => {
  for (const [count, majority] of [[1, 1], [2, 2], [3, 2], [5, 3]]) {
    using it = replicasOf(Array(count).fill("abc"), inTurn());
    equal(await it.upTo(3), "a b c");
    deepEqual([it.open.size, [...it.open].filter(({ hasData }) => hasData).length], [majority, 1]);
  }
});

Deno.test("a replica with another message is outvoted and named, whether or not the data came from it", async () => {
  for (const first of [0, 1]) {
    using it = replicasOf(["abcd", "aXYd", "abcd"], inTurn(first));
    deepEqual([await it.upTo(4), it.outvoted], ["a b c d", ["n1 at 2"]]);
  }
});

Deno.test("one replica does not count twice, and a split waits for the replica that can settle it", async () => {
  using it = replicasOf(["X", "a", "a"], ((turns) => () => turns.next().value ?? 2)([0, 0, 0, 1].values()));
  it.down.add(2);
  const verdict = it.at(1);
  await waitFor("the split", () => it.read.splitAt === 1);
  it.down.clear();
  deepEqual([await verdict, it.read.splitAt], ["a", undefined]);
});

Deno.test("a replica that falls silent is replaced", async () => {
  for (const silent of [0, 1]) {
    using it = replicasOf(["ab", "ab", "ab"], inTurn());
    equal(await it.at(1), "a");
    it.down.add(silent);
    equal(await it.at(2), "b");
    deepEqual([...it.open].map(({ server }) => server), [`n${1 - silent}`, "n2"]);
  }
});

Deno.test("closing fails the read that waits, and leaves no tap open", async () => {
  const it = replicasOf(["a", "a", "a"], inTurn());
  await it.at(1);
  const waiting = it.at(2);
  it.read.close();
  await rejects(waiting, /closed/);
  await rejects(it.at(2), /closed/);
  equal(it.open.size, 0);
});

Deno.test("whichever replicas it is given, a reader comes to what a count of them all gives", async () => {
  const kinds = new Set();
  await Promise.all(Array.from({ length: 300 }, async (_, seed) => {
    const random = seededRandom(seed + 1);
    const below = (limit: number) => Math.floor(random() * limit);
    const letter = () => "aaaaXY-"[below(7)];
    const logs = Array.from({ length: [2, 3, 3, 5][below(4)] }, () => `${letter()}${letter()}${letter()}z`);

    const expected = [0, 1, 2, 3].map((index) => {
      const all = logs.map((log) => log[index]);
      const most = all.find((one) => all.filter((other) => other === one).length > all.length / 2);
      return most && most !== "-" ? most : all.includes("-") ? "gone" : "void";
    });
    expected.forEach((kind) => kinds.add(kind));
    using it = replicasOf(logs, () => below(logs.length));
    equal(await it.upTo(4), expected.join(" "), `${logs}`);
  }));
  ok(["a", "X", "gone", "void"].every((kind) => kinds.has(kind)));
});
