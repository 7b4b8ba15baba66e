import { deepEqual, equal, match, rejects, throws } from "node:assert/strict";
import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { connect } from "node:tls";
import { MIB, SURPLUS_CONNECTIONS } from "../../../client/protocol/limits.ts";
import { join } from "../../../client/std/path.ts";
import { readCertificate } from "../../../server/http/certificate.ts";
import { passOnPauses } from "../../../server/http/tls_back_pressure.ts";
import { addToken } from "../../support/access.ts";
import { LACKS_OPENSSL as ignore, makeCertificate } from "../../support/client_access.ts";
import { journalGate } from "../../support/faulty_file_system.ts";
import { startTestHub } from "../../support/hub.ts";
import { line } from "../../support/pipeline.ts";
import { RawHttp } from "../../support/raw_http.ts";
import { RawSocket } from "../../support/raw_socket.ts";
import { tempFolder } from "../../support/temp_folder.ts";
import { waitFor } from "../../support/wait.ts";

async function credentials() {
  using folder = tempFolder();
  const { cert, key, ca } = await makeCertificate(folder.path, "authority");
  return { certificate: readCertificate(cert, key), ca: Deno.readTextFileSync(ca) };
}

Deno.test("a certificate or a key that can't serve is refused by its flag's name", { ignore }, async () => {
  using folder = tempFolder();
  const { cert, key } = await makeCertificate(folder.path, "authority");
  throws(() => readCertificate(cert, join(folder.path, "ca.key")), /--key: it is not the key of the certificate/);
  throws(() => readCertificate(key, cert), /--cert: it is not a certificate/);
  throws(() => readCertificate(cert, cert), /--key: it is not a private key/);
  throws(() => readCertificate(`${cert}.absent`, key), /--cert: No such file/);
});

Deno.test("with TLS, requests and sockets are served among a crowd that says nothing", { ignore }, async () => {
  const { certificate, ca } = await credentials();
  await using hub = await startTestHub({ certificate, limits: { maxConnections: 5 } });
  const { secret, headers } = await addToken(hub.data, { scope: "admin" });
  using client = Deno.createHttpClient({ caCerts: [ca] });
  using producer = await RawSocket.open(`${hub.url}/api/ingest`, { ca, headers });
  using crowd = new DisposableStack();
  for (let count = 0; count < 2 * SURPLUS_CONNECTIONS; count++) crowd.use(await RawHttp.open(hub.url));

  await rejects(fetch(`${hub.url}/healthz`));
  await rejects(fetch(`${hub.url.replace("https", "http")}/healthz`));
  const form = { method: "POST", body: `token=${secret}`, headers: { Origin: hub.url }, redirect: "manual" } as const;
  match((await fetch(`${hub.url}/sign-in`, { ...form, client })).headers.get("set-cookie")!, /; Secure$/);

  producer.send({ type: "hello", version: 1, producer: "p" });
  equal((await producer.next()).type, "welcome");
  for (const seq of [1, 2, 3]) {
    producer.send({ type: "batch", seq, stream: "app" }, `${"x".repeat(999)}\n`.repeat(2000));
  }
  await producer.acked(3);
  deepEqual([hub.messages("app").length, hub.reports], [6000, []]);
});

Deno.test("with TLS, a peer that is silent or takes nothing is dropped", { ignore }, async () => {
  const { certificate, ca } = await credentials();
  await using hub = await startTestHub({ certificate, peerTimeoutMs: 1000 });
  using client = Deno.createHttpClient({ caCerts: [ca] });
  const body = `${"x".repeat(MIB - 100)}\n`.repeat(24);
  await (await fetch(`${hub.url}/api/streams/big/records`, { method: "POST", body, client })).json();

  using beforeHandshake = (await RawHttp.open(hub.url)).read();
  const [silent, stalled] = [0, 1].map(() => connect({ host: "127.0.0.1", port: Number(new URL(hub.url).port), ca }));
  await Promise.all([silent, stalled].map((socket) => once(socket.on("error", () => {}), "secureConnect")));
  silent.resume();
  passOnPauses(stalled);
  stalled.write("GET /api/export HTTP/1.1\r\nHost: 127.0.0.1\r\n\r\n");

  await beforeHandshake.closed();
  await waitFor("the silent one to be dropped", () => silent.destroyed);
  await waitFor("the stalled one to be dropped", () => (stalled.write("\r\n"), stalled.destroyed));
});

Deno.test("with TLS, senders are held back while the disk is slow, and then all is stored", { ignore }, async () => {
  const [{ certificate, ca }, gate] = [await credentials(), journalGate()];
  await using hub = await startTestHub({ certificate, fs: gate.fs });
  using all = new DisposableStack();
  all.defer(gate.open);
  using producer = await RawSocket.open(`${hub.url}/api/ingest`, { ca });
  gate.shut();

  const record = line("x".repeat(MIB - 100));
  producer.send({ type: "hello", version: 1, producer: "p" });
  await producer.next();
  for (let seq = 1; seq <= 48; seq++) producer.send({ type: "batch", seq, stream: "sent" }, record);
  const uploads = [0, 1].map(() => connect({ host: "127.0.0.1", port: Number(new URL(hub.url).port), ca }));
  for (const socket of uploads) {
    all.defer(() => socket.destroy());
    socket.write(
      `POST /api/streams/app/records HTTP/1.1\r\nHost: localhost\r\nContent-Length: ${30 * record.length}\r\n\r\n`,
    );
    socket.write(record.repeat(30));
  }

  await waitFor("one upload to be read", () => uploads.some((socket) => socket.writableLength === 0));
  // Long enough for a hub that reads on regardless to have read it all.
  await sleep(2000);
  deepEqual([uploads.some((socket) => socket.writableLength > 0), producer.socket.bufferedAmount > 0], [true, true]);

  gate.open();
  for (const socket of uploads) match(String(await once(socket, "data")), /200 OK/);
  await producer.acked(48);
  deepEqual([hub.text("app").length / record.length, hub.text("sent").length / record.length], [60, 48]);
});
