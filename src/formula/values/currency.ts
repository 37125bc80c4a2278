/** Currencies that are written as a word, each with the codes that it can stand for. */
const WORDS = new Map<string, string[]>([
  ["kr", ["SEK", "NOK", "DKK", "ISK"]],
  ["fr", ["CHF"]],
  ["sfr", ["CHF"]],
  ["euro", ["EUR"]],
  ["zł", ["PLN"]],
  ["kč", ["CZK"]],
  ["lei", ["RON"]],
  ["лв", ["BGN"]],
  ["руб", ["RUB"]],
  ["грн", ["UAH"]],
  ["rs", ["INR", "PKR", "LKR", "NPR"]],
  ["rp", ["IDR"]],
  ["円", ["JPY"]],
  ["元", ["CNY", "TWD"]],
  ["원", ["KRW"]],
]);

/** A symbol such as $ or R$, or a short word. `isCurrency` says whether the word is one. */
export const MAYBE_CURRENCY = /[A-Z]{0,3}\p{Sc}|\p{L}+\.?/gu;

const asWord = (sign: string): string => sign.toLowerCase().replace(".", "");
let isoCodes: Set<string> | undefined;

function currencyCodes(): Set<string> {
  isoCodes ??= new Set(Intl.supportedValuesOf("currency"));
  return isoCodes;
}

export function isCurrencyCode(text: string): boolean {
  return text.length === 3 && currencyCodes().has(text);
}

export function isCurrency(sign: string): boolean {
  return /\p{Sc}/u.test(sign) || WORDS.has(asWord(sign)) || isCurrencyCode(sign);
}

const symbols = new Map<string, string[]>();

/** The short symbol first: $ and CA$ for CAD. */
function symbolsOf(currency: string): string[] {
  let found = symbols.get(currency);
  if (found !== undefined) return found;
  found = (["narrowSymbol", "symbol"] as const).map((currencyDisplay) => {
    const parts = new Intl.NumberFormat("en", { style: "currency", currency, currencyDisplay }).formatToParts(
      1,
    );
    return parts.find(({ type }) => type === "currency")?.value ?? currency;
  });
  symbols.set(currency, found);
  return found;
}

/** Whether an amount with this sign can be in the currency that has this ISO code. */
export function signFits(sign: string, code: string): boolean {
  if (sign === code) return true;
  if (!isCurrencyCode(code) || isCurrencyCode(sign)) return false;
  const byWord = WORDS.get(asWord(sign));
  if (byWord !== undefined) return byWord.includes(code);
  const symbol = sign.normalize("NFKC");
  const known = symbolsOf(code);
  // As in US$: the start of the code, and then the short symbol.
  return known.includes(symbol) || (symbol.slice(-1) === known[0] && code.startsWith(symbol.slice(0, -1)));
}

/** True for $ beside €, and false for $ beside USD. */
export function areSeveralCurrencies(signs: string[]): boolean {
  if (signs.length < 2) return false;
  return ![...currencyCodes()].some((code) => signs.every((sign) => signFits(sign, code)));
}
