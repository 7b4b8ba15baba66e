import { deepEqual, rejects } from "node:assert/strict";
import { Nats } from "../../../server/cluster/nats.ts";
import { openTap } from "../../../server/journal/replica_tap.ts";
import { natsTest, startNats } from "../../support/nats.ts";

natsTest("a tap passes over what its replica lacks, and fails at what was lost on the way", async () => {
  await using server = await startNats();
  await using nats = new Nats({ urls: [server.url], name: "test" }, () => {});
  const link = (await nats.opened)!;
  await link.manager.streams.add({ name: "log", subjects: ["log"] });
  for (const text of ["one", "two", "three"]) await link.client.publish("log", text);
  await link.manager.streams.deleteMessage("log", 2);

  const robbed = await openTap(link, "log", 1, true);
  const [info] = await link.manager.consumers.list("log").next();
  await link.client.consumers.getConsumerFromInfo(info).next();
  await rejects(robbed.from(1), /lost on its way/);

  const [full, bare] = await Promise.all([true, false].map((hasData) => openTap(link, "log", 1, hasData)));
  const copy = await full.from(2);
  deepEqual([copy.position, new TextDecoder().decode(copy.data)], [3, "three"]);
  deepEqual(await bare.from(2).then(({ position, time, data }) => [position, time, data.length]), [3, copy.time, 0]);
  for (const tap of [robbed, full, bare]) tap.close();
});
