import type { Allowance, Extent } from "./allowance.ts";

export type Encoding = "json" | "protobuf";

export interface Field {
  number: number;
  /** As OTLP spells it in JSON. */
  name: string;
  /** As the .proto file spells it, which some senders use in JSON too. */
  protoName: string;
}

export type IntegerType = "int64" | "uint64" | "sint32" | "fixed64" | "sfixed64";

/**
 * A message in protobuf or in its JSON form. It is a view of the request that decodes only what is asked for, because
 * decoding a whole request at once takes seconds and many times its size. A missing field has its default value, and a
 * malformed one throws a `HubError`.
 */
export interface Message extends Extent {
  has(field: Field): boolean;
  text(field: Field, allowance: Allowance): string;
  /** Bytes, in base64. */
  base64(field: Field, allowance: Allowance): string;
  /** Bytes that name a trace or a span: in hex, unless they came as a text that is no id. */
  id(field: Field, allowance: Allowance): string;
  flag(field: Field): boolean;
  /** `names` are the ends of the values' names, by number. */
  choice(field: Field, names: readonly string[]): number;
  integer(field: Field, type: IntegerType): bigint;
  integers(field: Field, type: IntegerType): Iterable<bigint>;
  double(field: Field): number;
  doubles(field: Field): Iterable<number>;
  message(field: Field): Message | undefined;
  messages(field: Field): Iterable<Message>;
}

/** A message's fields, from their names and numbers. */
export function fields<Name extends string>(numbers: Record<Name, number>): Record<Name, Field> {
  const entries = Object.entries<number>(numbers).map(([name, number]) => {
    return [name, { number, name, protoName: name.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`) }];
  });
  return Object.fromEntries(entries);
}
