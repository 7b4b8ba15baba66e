import { storedTime } from "./calendar.ts";

const NUMBER = /^(\d{1,20})(?:\.(\d{1,20}))?(?:[eE]\+?(\d\d?))?$/;

/**
 * A count of seconds, milliseconds, microseconds or nanoseconds since 1970 as a record's `time`. The unit is the one
 * that puts it between 1973 and 2286. It works on the digits, since a double would round nanoseconds.
 */
export function epochTime(number: string): string | undefined {
  const match = NUMBER.exec(number);
  if (!match || number[0] === "0") return undefined;
  const [, whole, fraction = "", exponent = "0"] = match;

  const wholeDigits = whole.length + Number(exponent);
  if (wholeDigits < 9 || wholeDigits > 19 || wholeDigits % 3 === 2) return undefined;
  const secondDigits = 9 + wholeDigits % 3;
  const digits = (whole + fraction).padEnd(wholeDigits, "0");
  return storedTime(Number(digits.slice(0, secondDigits)), digits.slice(secondDigits));
}
