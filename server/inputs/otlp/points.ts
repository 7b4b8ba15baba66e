// What differs between the kinds of data point.
import { type Fields, objectJson, optionalArray, optionalObject, optionalText } from "../records/fields.ts";
import type { Allowance } from "../wire/allowance.ts";
import { type Field, fields, type Message } from "../wire/message.ts";
import { bucketsJson, type ExactBuckets, explicitBuckets, exponentialBuckets, isSound } from "./buckets.ts";
import { idOf } from "./ids.ts";
import { attributesJson, doubleJson, timeOf } from "./values.ts";

export interface PointKind {
  attributes: Field;
  flags: Field;
  exemplars?: Field;
  /** Sets the point's figures on the record, and returns them in words. */
  read(point: Message, record: Fields, allowance: Allowance): string;
}

const NUMBER = fields({ asDouble: 4, asInt: 6 });
const TOTALS = fields({ count: 4, sum: 5, quantileValues: 6 });
const QUANTILE = fields({ quantile: 1, value: 2 });
const EXEMPLAR = fields({ timeUnixNano: 2, asDouble: 3, spanId: 4, traceId: 5, asInt: 6, filteredAttributes: 7 });

export const NO_VALUE = "no value";

export const NUMBER_POINT: PointKind = {
  ...fields({ exemplars: 5, attributes: 7, flags: 8 }),
  read(point, record) {
    const value = numberJson(point, NUMBER);
    record.own("value", value);
    return value === undefined ? NO_VALUE : inWords(value);
  },
};

export const HISTOGRAM_POINT: PointKind = {
  ...fields({ exemplars: 8, attributes: 9, flags: 10 }),
  read: histogramReader(fields({ min: 11, max: 12 }), explicitBuckets),
};

export const EXPONENTIAL_POINT: PointKind = {
  ...fields({ attributes: 1, flags: 10, exemplars: 11 }),
  read: histogramReader(fields({ min: 12, max: 13 }), exponentialBuckets),
};

export const SUMMARY_POINT: PointKind = {
  ...fields({ attributes: 7, flags: 8 }),
  read(point, record, allowance) {
    const words = setTotals(point, record, doubleJson(point.double(TOTALS.sum)));
    const quantiles = allowance.list(point, point.messages(TOTALS.quantileValues), (item) => ({
      key: String(item.double(QUANTILE.quantile)),
      json: doubleJson(item.double(QUANTILE.value)),
    }));
    record.own("quantiles", objectJson(quantiles));
    return words;
  },
};

export function exemplarsJson(point: Message, { exemplars }: PointKind, allowance: Allowance): string | undefined {
  return exemplars && optionalArray(allowance.list(point, point.messages(exemplars), (exemplar) =>
    optionalObject({
      time: optionalText(timeOf(exemplar, EXEMPLAR.timeUnixNano)),
      value: numberJson(exemplar, EXEMPLAR),
      trace_id: optionalText(idOf(exemplar, EXEMPLAR.traceId, allowance)),
      span_id: optionalText(idOf(exemplar, EXEMPLAR.spanId, allowance)),
      attributes: attributesJson(exemplar, EXEMPLAR.filteredAttributes, allowance),
    }) ?? "{}"));
}

function histogramReader(
  { min, max }: Record<"min" | "max", Field>,
  bucketsOf: (point: Message, allowance: Allowance) => ExactBuckets,
): PointKind["read"] {
  return (point, record, allowance) => {
    const words = setTotals(point, record, optionalDouble(point, TOTALS.sum));
    const buckets = bucketsOf(point, allowance);
    record.own("min", optionalDouble(point, min))
      .own("max", optionalDouble(point, max))
      .own(isSound(buckets) ? "buckets" : "original_buckets", bucketsJson(buckets));
    return words;
  };
}

function setTotals(point: Message, record: Fields, sum: string | undefined): string {
  const count = String(point.integer(TOTALS.count, "fixed64"));
  record.own("count", count).own("sum", sum);
  return `count ${count}${sum === undefined ? "" : `, sum ${inWords(sum)}`}`;
}

function numberJson(message: Message, { asInt, asDouble }: Record<"asInt" | "asDouble", Field>): string | undefined {
  return message.has(asInt) ? String(message.integer(asInt, "sfixed64")) : optionalDouble(message, asDouble);
}

function optionalDouble(message: Message, field: Field): string | undefined {
  return message.has(field) ? doubleJson(message.double(field)) : undefined;
}

function inWords(json: string): string {
  return json.replaceAll('"', "");
}
