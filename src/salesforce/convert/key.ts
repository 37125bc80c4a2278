import { toBoolean, toDate, toDateTime, type Value } from "../../formula/index.js";
import { LoadstoneError } from "../../problems/error.js";
import { holdsId, isNumeric, type FieldDescribe } from "../describe.js";
import { fullId, isEmptyId } from "../ids.js";
import { LONGEST_LITERAL } from "../soql.js";
import type { Conversion, FieldValue } from "./converter.js";
import { integerDigits, integerRoom, readNumber } from "./number.js";
import { multiSelectConverter, picklistFinder } from "./picklist.js";
import { hasHalfCharacter, isTooLong, trimmedText } from "./text.js";
import { isInRange, timeConverter, wholeSeconds } from "./time.js";

type KeyReader = (value: Value) => FieldValue | undefined;

const MOST_DECIMALS = 18;

/**
 * Reads a lookup key: null if it is blank, undefined if no value of the field can equal it. It never
 * rounds, as a rounded key would find another record, and throws only for text with two readings.
 */
export function keyReaderFor(field: FieldDescribe, conversion: Conversion): KeyReader {
  const read = strictReader(field, conversion);
  return (value) => {
    try {
      return read(value);
    } catch (error) {
      if (error instanceof LoadstoneError && !error.code.startsWith("AMBIGUOUS_")) return undefined;
      throw error;
    }
  };
}

function strictReader(field: FieldDescribe, conversion: Conversion): KeyReader {
  if (isNumeric(field)) return numberReader(field, conversion);
  if (holdsId(field)) return textReader((text) => (isEmptyId(text) ? null : fullId(text)));
  const asText = (text: string): string | undefined =>
    text.length > LONGEST_LITERAL || isTooLong(field, text) || hasHalfCharacter(text) ? undefined : text;
  switch (field.type) {
    case "boolean":
      return toBoolean;
    case "date":
      return (value) => {
        const iso = toDate(value, conversion)?.toJSON() ?? null;
        return iso === null || isInRange(iso) ? iso : undefined;
      };
    case "datetime":
      return (value) => {
        const iso = toDateTime(value, conversion)?.toJSON();
        if (iso === undefined) return null;
        const whole = wholeSeconds(iso);
        return isInRange(whole) && Date.parse(whole) === Date.parse(iso) ? whole : undefined;
      };
    case "time":
      return timeConverter(field, conversion);
    case "multipicklist":
      return multiSelectConverter({ ...field, restrictedPicklist: false, length: LONGEST_LITERAL });
    case "picklist":
    case "combobox": {
      const find = picklistFinder(field);
      return textReader((text) => find(text) ?? asText(text));
    }
    default:
      return textReader(asText);
  }
}

function textReader(read: (text: string) => string | null | undefined): KeyReader {
  return (value) => {
    const text = trimmedText(value);
    return text === null ? null : read(text);
  };
}

function numberReader(field: FieldDescribe, conversion: Conversion): KeyReader {
  const room = integerRoom(field);
  // Other tools can store more decimals than a field's scale, but never in an integer field.
  const decimals = field.type === "int" || field.type === "long" ? 0 : MOST_DECIMALS;
  return (value) => {
    const plain = readNumber(field, value, conversion)?.toString();
    if (plain === undefined) return null;
    const point = plain.indexOf(".");
    return integerDigits(plain) <= room && (point < 0 || plain.length - point <= decimals + 1)
      ? plain
      : undefined;
  };
}
