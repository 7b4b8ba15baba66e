import type { Member } from "../../../client/parse/json_members.ts";
import type { MetricFields } from "../../../client/protocol/telemetry.ts";
import { Fields, objectJson, optionalText } from "../records/fields.ts";
import type { Draft } from "../records/fitted_line.ts";
import { Allowance } from "../wire/allowance.ts";
import { fields, type Message } from "../wire/message.ts";
import { type Origin, setOrigin } from "./origin.ts";
import {
  exemplarsJson,
  EXPONENTIAL_POINT,
  HISTOGRAM_POINT,
  NO_VALUE,
  NUMBER_POINT,
  type PointKind,
  SUMMARY_POINT,
} from "./points.ts";
import { attributesOf, timeOf } from "./values.ts";

const METRIC = fields({
  name: 1,
  description: 2,
  unit: 3,
  gauge: 5,
  sum: 7,
  histogram: 9,
  exponentialHistogram: 10,
  summary: 11,
});
const DATA = fields({ dataPoints: 1, aggregationTemporality: 2, isMonotonic: 3 });
const POINT = fields({ startTimeUnixNano: 2, timeUnixNano: 3 });

const TEMPORALITIES = ["unspecified", "delta", "cumulative"];
const NO_RECORDED_VALUE = 1n;

/** How a metric's points are to be read, and what they are to us. */
interface Shape extends Pick<MetricFields, "type" | "temporality" | "monotonic"> {
  data: Message;
  kind: PointKind;
}

interface Metric extends Shape {
  name: string;
  unit: string;
  description: string;
  cut: number;
}

/** A record for each point. */
export function* metricDrafts(message: Message, origin: Origin): Iterable<Draft> {
  const shape = shapeOf(message);
  if (!shape) return;
  const allowance = new Allowance(origin.context, origin.cut);
  const [name, unit, description] = [METRIC.name, METRIC.unit, METRIC.description]
    .map((field) => message.text(field, allowance));
  const metric = { ...shape, name, unit, description, cut: allowance.cut };
  for (const point of shape.data.messages(DATA.dataPoints)) yield pointDraft(point, metric, origin);
}

function shapeOf(metric: Message): Shape | undefined {
  let data: Message | undefined;
  if ((data = metric.message(METRIC.gauge))) return { data, kind: NUMBER_POINT, type: "gauge" };
  if ((data = metric.message(METRIC.sum))) return sumShape(data);
  if ((data = metric.message(METRIC.histogram))) return histogramShape(data, HISTOGRAM_POINT);
  if ((data = metric.message(METRIC.exponentialHistogram))) return histogramShape(data, EXPONENTIAL_POINT);
  data = metric.message(METRIC.summary);
  return data && { data, kind: SUMMARY_POINT, type: "summary", temporality: "cumulative" };
}

function sumShape(data: Message): Shape {
  const temporality = temporalityOf(data);
  if (data.flag(DATA.isMonotonic)) return { data, kind: NUMBER_POINT, type: "counter", temporality };
  // A running total that may go down is a level, like the length of a queue.
  if (temporality === "cumulative") return { data, kind: NUMBER_POINT, type: "gauge" };
  return { data, kind: NUMBER_POINT, type: "counter", temporality, monotonic: false };
}

function histogramShape(data: Message, kind: PointKind): Shape {
  return { data, kind, type: "histogram", temporality: temporalityOf(data) };
}

function temporalityOf(data: Message): Shape["temporality"] {
  return TEMPORALITIES[data.choice(DATA.aggregationTemporality, TEMPORALITIES)] === "delta" ? "delta" : "cumulative";
}

function pointDraft(point: Message, metric: Metric, origin: Origin): Draft {
  const { kind, name, unit, temporality } = metric;
  const allowance = new Allowance(origin.context, metric.cut);
  const record = new Fields().own("_kind", '"metric"').own("name", JSON.stringify(name))
    .own("type", `"${metric.type}"`);

  const hasValue = (point.integer(kind.flags, "uint64") & NO_RECORDED_VALUE) === 0n;
  const figures = hasValue ? kind.read(point, record, allowance) : NO_VALUE;
  const start = temporality && timeOf(point, POINT.startTimeUnixNano);
  record.own("unit", optionalText(unit))
    .own("labels", objectJson(attributesOf(point, kind.attributes, allowance).map(asLabel)))
    .own("temporality", optionalText(temporality))
    .own("start", optionalText(start))
    .own("monotonic", metric.monotonic?.toString())
    .ownLast("description", optionalText(metric.description))
    .ownLast("exemplars", exemplarsJson(point, kind, allowance));

  // "1" and "{request}" are how OpenTelemetry says that there is no unit.
  const suffix = figures === NO_VALUE || /^(?:1?$|\{)/.test(unit) ? "" : ` ${unit}`;
  return {
    time: timeOf(point, POINT.timeUnixNano) ?? origin.content.times.receipt,
    level: "info",
    msg: `${name}: ${figures}${suffix}`,
    members: setOrigin(record, origin).members,
    cut: allowance.cut,
  };
}

/** A label is a string, a number or a boolean. Anything else is kept as its JSON text. */
function asLabel({ key, json }: Member): Member {
  return { key, json: /^[[{n]/.test(json) ? JSON.stringify(json) : json };
}
