const SUFFIX_LETTERS = "ABCDEFGHIJKLMNOPQRSTUVWXYZ012345";
const ID_SHAPE = /^[a-zA-Z0-9]{15}(?:[a-zA-Z0-9]{3})?$/;

/** The 18-character form of a record Id, or undefined for text that Salesforce would reject as one. */
export function fullId(text: string): string | undefined {
  if (!ID_SHAPE.test(text)) return undefined;
  const suffix = suffixLetter(text, 0) + suffixLetter(text, 5) + suffixLetter(text, 10);
  if (text.length === 15) return text + suffix;
  return text.endsWith(suffix) ? text : undefined;
}

/** Each letter of the suffix records which of five characters are capitals. */
function suffixLetter(id: string, start: number): string {
  let bits = 0;
  for (let place = 0; place < 5; place++) {
    const code = id.charCodeAt(start + place);
    if (code >= 65 && code <= 90) bits |= 1 << place;
  }
  return SUFFIX_LETTERS.charAt(bits);
}

/** Salesforce's weekly export and its reports write an empty lookup as an Id of zeros. */
export function isEmptyId(text: string): boolean {
  return text === "000000000000000AAA" || text === "000000000000000";
}
