/** What one logger aggregates at a time: metric names, the label sets of one name, and series over all names. */
export const MAX_METRIC_NAMES = 1000;
export const MAX_LABEL_SETS = 1000;
export const MAX_METRIC_SERIES = 20_000;

/** One set of labels as JSON, in characters. */
export const MAX_LABELS_LENGTH = 4096;

/** The name of a metric, a span, a watched value or a picture is cut at this many characters, and so is a unit. */
export const MAX_TELEMETRY_NAME_LENGTH = 256;
