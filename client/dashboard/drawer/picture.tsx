import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { IMAGE_TYPES } from "../../protocol/telemetry.ts";
import { type JsonNode, memberOf } from "../record/json_tree.ts";

/** The picture that a record holds, if it holds one. Only types that can't carry a script are shown. */
export function Picture({ record }: { record: JsonNode }): VNode | null {
  const [size, setSize] = useState("");
  const [isBroken, setBroken] = useState(false);
  const [kind, name, mime, data] = ["_kind", "name", "mime", "data"].map((key) => memberOf(record, key)?.text ?? "");
  if (kind !== "image") return null;
  if (isBroken || !IMAGE_TYPES.some((type) => type === mime)) {
    return <p class="picture quiet">This is no PNG, JPEG, WebP or GIF picture that can be shown.</p>;
  }

  const source = `data:${mime};base64,${data}`;
  return (
    <figure class="picture">
      <img
        src={source}
        alt={name || "The record's picture"}
        onLoad={({ currentTarget: image }) => setSize(`${image.naturalWidth} × ${image.naturalHeight}`)}
        onError={() => setBroken(true)}
      />
      <figcaption class="inline quiet">
        {size}
        <a href={source} download={`${name || "picture"}.${mime.slice("image/".length)}`}>Download</a>
      </figcaption>
    </figure>
  );
}
