import { stringOf } from "../../../client/parse/json_members.ts";
import type { LineContext } from "../../../client/parse/stored_line.ts";
import { type Fields, objectJson, optionalObject, optionalText } from "../records/fields.ts";
import type { LineContent } from "../records/line_content.ts";
import { streamFor } from "../records/stream_for.ts";
import { Allowance } from "../wire/allowance.ts";
import { fields, type Message } from "../wire/message.ts";
import { attributesJson, attributesOf } from "./values.ts";

const RESOURCE = fields({ attributes: 1 });
const SCOPE = fields({ name: 1, version: 2, attributes: 3 });

/** What all the records of one request share. */
export interface Reading {
  context: LineContext;
  content: LineContent;
}

/** What all the records of one resource and scope share. */
export interface Origin extends Reading {
  stream: string;
  /** These three are JSON. */
  host: string | undefined;
  resource: string | undefined;
  scope: string | undefined;
  cut: number;
}

export function resourceOrigin(resource: Message | undefined, { context, content }: Reading): Origin {
  const allowance = new Allowance(context);
  const attributes = resource ? attributesOf(resource, RESOURCE.attributes, allowance) : [];
  const text = (name: string) => stringOf(attributes.findLast(({ key }) => key === name)?.json ?? "");
  return {
    context,
    content,
    stream: streamFor(text("service.name"), "otlp"),
    host: optionalText(text("host.name")),
    resource: attributes.length > 0 ? objectJson(attributes) : undefined,
    scope: undefined,
    cut: allowance.cut,
  };
}

export function scopeOrigin(scope: Message | undefined, origin: Origin): Origin {
  if (!scope) return origin;
  const allowance = new Allowance(origin.context, origin.cut);
  const json = optionalObject({
    name: optionalText(scope.text(SCOPE.name, allowance)),
    version: optionalText(scope.text(SCOPE.version, allowance)),
    attributes: attributesJson(scope, SCOPE.attributes, allowance),
  });
  return { ...origin, scope: json, cut: allowance.cut };
}

/** Ends a record's own fields with those that it shares. */
export function setOrigin(record: Fields, { host, scope, resource }: Origin): Fields {
  return record.own("host", host).ownLast("scope", scope).ownLast("resource", resource);
}
