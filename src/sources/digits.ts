/** Beyond a double's range, and a bound on the digits that one short exponent can ask for. */
const LARGEST_EXPONENT = 400;

/** A number's text without its exponent, times 10^`shift`, digit for digit. Undefined if out of range. */
export function plainDigits(text: string, shift = 0): string | undefined {
  if (shift === 0 && !/e/i.test(text)) return text;
  const [, sign, whole = "", fraction = "", exponent = "0"] =
    /^(-?)(\d*)\.?(\d*)(?:e([+-]?\d+))?$/i.exec(text) ?? [];
  if (sign === undefined || Math.abs(Number(exponent)) > LARGEST_EXPONENT) return undefined;
  const point = whole.length + Number(exponent) + shift;
  const digits = "0".repeat(Math.max(0, 1 - point)) + (whole + fraction).padEnd(point, "0");
  const cut = Math.max(1, point);
  return (
    sign +
    digits.slice(0, cut).replace(/^0+(?=\d)/, "") +
    (cut < digits.length ? `.${digits.slice(cut)}` : "")
  );
}
