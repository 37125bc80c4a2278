import { type Data, setField } from "../formula/data.js";
import type { Row } from "./source.js";

/** Half a surrogate pair would turn into U+FFFD on its way to Salesforce. */
const LOST = /[\uFFFD\p{Surrogate}]/u;

function isDamaged(data: Data | undefined): boolean {
  if (typeof data === "string") return LOST.test(data);
  return typeof data === "object" && data !== null && Object.values(data).some(isDamaged);
}

/** Decoding never makes U+FFFD, but a program that handled the file earlier may have left it there. */
export function markDamage(row: Row): void {
  for (const field in row.data) {
    const value = row.data[field];
    if (!isDamaged(value)) continue;
    setField((row.cellErrors ??= {}), field, {
      code: "DAMAGED_TEXT",
      message:
        "The text holds U+FFFD, the mark of a character that was lost to a wrong encoding before the file " +
        "was saved. Correct the text, or export it again as UTF-8.",
      field,
      ...(typeof value === "string" && { value: value.split(LOST).join("?") }),
    });
  }
}
