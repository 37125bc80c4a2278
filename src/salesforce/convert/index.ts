import { toBoolean } from "../../formula/index.js";
import { LoadstoneError } from "../../problems/error.js";
import { holdsId, isNumeric, type FieldDescribe, type ObjectDescribe } from "../describe.js";
import type { Conversion, Converter } from "./converter.js";
import { numberConverter } from "./number.js";
import { multiSelectConverter, picklistConverter } from "./picklist.js";
import { idConverter, recordTypeConverter } from "./reference.js";
import { base64Converter, emailConverter, textConverter } from "./text.js";
import { dateConverter, dateTimeConverter, timeConverter } from "./time.js";

/** Looks at the field once; the function that it returns runs for every row. */
export function converterFor(
  object: ObjectDescribe,
  field: FieldDescribe,
  conversion: Conversion,
): Converter {
  if (field.name === "RecordTypeId" && object.recordTypes.length > 0) return recordTypeConverter(object);
  if (holdsId(field)) return idConverter(object, field, conversion);
  if (isNumeric(field)) return numberConverter(field, conversion);
  switch (field.type) {
    case "boolean":
      return toBoolean;
    case "date":
      return dateConverter(field, conversion);
    case "datetime":
      return dateTimeConverter(field, conversion);
    case "time":
      return timeConverter(field, conversion);
    case "picklist":
    case "combobox":
      return picklistConverter(field);
    case "multipicklist":
      return multiSelectConverter(field);
    case "email":
      return emailConverter(field);
    case "base64":
      return base64Converter(field);
    case "address":
    case "location":
      return () => {
        throw new LoadstoneError(
          "COMPOUND_FIELD",
          `${field.name} is made of other fields. Map its parts, such as street and city or latitude and longitude.`,
        );
      };
    default:
      return textConverter(field);
  }
}
