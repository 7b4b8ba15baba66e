import { Zone } from "./zone.ts";

/** The zone that follows a time of day. */
export interface ZoneSuffix {
  end: number;
  /** Seconds ahead of UTC. An abbreviation that several zones share has several, and an unknown zone has none. */
  offsets: number[];
  zone?: Zone;
}

// deno-fmt-ignore
const ABBREVIATION_HOURS: Record<string, number[]> = {
  Z: [0], UT: [0], UTC: [0], GMT: [0], WET: [0], WEST: [1], CET: [1], CEST: [2], MET: [1], MEST: [2], MEZ: [1],
  MESZ: [2], EET: [2], EEST: [3], MSK: [3], WAT: [1], CAT: [2], SAST: [2], EAT: [3], IDT: [3], PKT: [5], ICT: [7],
  WIB: [7], WITA: [8], HKT: [8], SGT: [8], AWST: [8], JST: [9], KST: [9], ACST: [9.5], ACDT: [10.5], AEST: [10],
  AEDT: [11], NZST: [12], NZDT: [13], NST: [-3.5], NDT: [-2.5], BRT: [-3], ADT: [-3], EST: [-5], EDT: [-4], CDT: [-5],
  MST: [-7], MDT: [-6], PST: [-8], PDT: [-7], AKST: [-9], AKDT: [-8], HST: [-10], BST: [1],
  CST: [-6, 8, -5], IST: [5.5, 1, 2], AST: [-4, 3],
};

const UTC = [0];
const OFFSET = /( ?)(GMT|UTC)?([+\-\u2212])(\d\d?)(?:(:?)(\d\d))?(?![\da-z]|\.\d)/iy;
const ABBREVIATION = new RegExp(` ?(${Object.keys(ABBREVIATION_HOURS).join("|")})(?![\\w=/]|[-.]\\w)`, "y");
const AREAS = "Africa|America|Antarctica|Asia|Atlantic|Australia|Etc|Europe|Indian|Pacific|US";
const ZONE_NAME = new RegExp(`[ \\[]((?:${AREAS})(?:/[\\w+-]{1,30}){1,2})`, "y");

/** Reads the zone at `index`, just after a time of day, if one is there. */
export function zoneSuffixAt(text: string, index: number): ZoneSuffix | undefined {
  if (text[index] === "Z" || text[index] === "z") return { end: index + 1, offsets: UTC };

  const first = text[index] === " " ? text[index + 1] : text[index];
  if (first === "+" || first === "-" || first === "\u2212") return offsetAt(text, index);
  if (first === "[" && text[index] === "[") return nameAt(text, index);
  if (!(first >= "A" && first <= "Z")) return undefined;
  if (first === "G" || first === "U") {
    return offsetAt(text, index) ?? abbreviationAt(text, index) ?? nameAt(text, index);
  }
  return abbreviationAt(text, index) ?? nameAt(text, index);
}

function offsetAt(text: string, index: number): ZoneSuffix | undefined {
  OFFSET.lastIndex = index;
  const match = OFFSET.exec(text);
  if (!match) return undefined;
  const [, space, prefix, sign, hours, colon, minutes] = match;
  const end = OFFSET.lastIndex;

  // After a space it may be a number in the message, so only what real zones have will do.
  if (!prefix && hours.length < 2 && !colon) return undefined;
  if (space && !prefix) {
    const isUsual = minutes === undefined ? end === text.length || text.startsWith(" [", end) : +minutes % 15 === 0;
    if (!isUsual || +hours > 14) return undefined;
  }
  if (+hours > 23 || +minutes > 59) return { end, offsets: [] };
  return { end, offsets: [(sign === "+" ? 1 : -1) * (+hours * 3600 + +(minutes ?? 0) * 60)] };
}

function abbreviationAt(text: string, index: number): ZoneSuffix | undefined {
  ABBREVIATION.lastIndex = index;
  const match = ABBREVIATION.exec(text);
  if (!match) return undefined;
  return { end: ABBREVIATION.lastIndex, offsets: ABBREVIATION_HOURS[match[1]].map((hour) => hour * 3600) };
}

function nameAt(text: string, index: number): ZoneSuffix | undefined {
  ZONE_NAME.lastIndex = index;
  const name = ZONE_NAME.exec(text)?.[1];
  const zone = name === undefined ? undefined : Zone.named(name);
  return zone && { end: ZONE_NAME.lastIndex, offsets: [], zone };
}
