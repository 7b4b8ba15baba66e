import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { logged } from "../../../support/logged_records.ts";

const bytesOf = (start: string, size = 100) => Buffer.concat([Buffer.from(start, "latin1"), Buffer.alloc(size, 0xfe)]);
const PNG = "\x89PNG\r\n\x1a\n";

Deno.test("a watched value is recorded as it is at that moment, whatever the level", async () => {
  const { records } = await logged((log) => {
    const cart = { items: [1] };
    log.child({ value: "mine" }).watch("cart", cart);
    cart.items.push(2);
    log.watch("user", undefined);
  }, { level: [] });
  assert.deepEqual(records.map((it) => [it._kind, it.name, it.value, it.msg, it.original_value]), [
    ["value", "cart", { items: [1] }, 'cart = {"items":[1]}', "mine"],
    ["value", "user", null, "user = undefined", undefined],
  ]);
});

Deno.test("a picture's type is told by its content, and its bytes arrive whole", async () => {
  const starts = [PNG, "\xff\xd8\xff\xe0", "RIFF\n\0\0\0WEBP", "GIF87a", "GIF89a"];
  const pictures = [...starts.map((start) => bytesOf(start)), bytesOf(PNG, 767 * 1024)];
  const { records, warnings } = await logged((log) => {
    for (const picture of pictures) log.image("shot.txt", picture);
    log.image("buffer", Uint8Array.from(pictures[0]).buffer);
  });
  assert.deepEqual(records.map((it) => it.mime.slice(6)), ["png", "jpeg", "webp", "gif", "gif", "png", "png"]);
  assert.deepEqual(records.map((it) => it.data), [...pictures, pictures[0]].map((it) => it.toString("base64")));
  assert.deepEqual([records[0]._kind, records[0].msg, warnings], ["image", "shot.txt (image/png, 108 bytes)", []]);
});

Deno.test("a picture that is too large or of another type leaves a record that says so", async () => {
  const { records, warnings } = await logged((log) => {
    log.image("edge", bytesOf(PNG, 768 * 1024));
    log.child({ note: "x".repeat(200_000) }).image("crowded", bytesOf(PNG, 700 * 1024));
    log.image("huge", bytesOf(PNG, 5_000_000));
    log.image("drawing", bytesOf("<svg>"));
    log.image("nothing", undefined as never);
  });
  assert.ok(records.every((it) => it.level === "warn" && !it._kind && !it.data));
  assert.deepEqual(records.map((it) => /do not fit|are not PNG/.exec(it.msg)![0][0]), ["d", "d", "d", "a", "a"]);
  assert.deepEqual(warnings, [records[0].msg, records[3].msg]);
  assert.equal(warnings[1], 'The picture "drawing" is left out: its 105 bytes are not PNG, JPEG, WebP or GIF.');
});
