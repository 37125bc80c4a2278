const DIGITS = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz";
const SUFFIX = "ABCDEFGHIJKLMNOPQRSTUVWXYZ012345";
/** What stands between an Id's key prefix and its five-character serial. */
const INSTANCE = "Lo00000";
const SHAPE = /^[0-9A-Za-z]{15}(?:[A-Z0-5]{3})?$/;

/** The character that records which of five characters are capitals. */
function caseMark(id: string, start: number): string {
  let bits = 0;
  for (let place = 0; place < 5; place++) {
    const code = id.charCodeAt(start + place);
    if (code >= 65 && code <= 90) bits |= 1 << place;
  }
  return SUFFIX[bits]!;
}

/** Makes the 18-character Ids of one key prefix. As in Salesforce, neighbours can differ only in case at 15. */
export function idMaker(keyPrefix: string): (serial: number) => string {
  const head = keyPrefix + INSTANCE;
  const marks = caseMark(head, 0) + caseMark(head, 5);
  return (serial) => {
    let tail = "";
    for (let rest = serial + 1; tail.length < 5; rest = Math.floor(rest / 62))
      tail = DIGITS[rest % 62]! + tail;
    return head + tail + marks + caseMark(tail, 0);
  };
}

export function isId(text: string): boolean {
  if (!SHAPE.test(text)) return false;
  return text.length === 15 || text.endsWith(caseMark(text, 0) + caseMark(text, 5) + caseMark(text, 10));
}

/** The serial of a well-formed Id, or -1 if this org cannot have made it. */
export function serialOf(id: string): number {
  if (!id.startsWith(INSTANCE, 3)) return -1;
  let serial = 0;
  for (let place = 10; place < 15; place++) {
    const code = id.charCodeAt(place);
    let digit = code - 48;
    if (code >= 97) digit = code - 61;
    else if (code >= 65) digit = code - 55;
    serial = serial * 62 + digit;
  }
  return serial - 1;
}
