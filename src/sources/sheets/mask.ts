/** One section of a number format, such as `[<=9999999]###-####`. */
interface Section {
  /** A placeholder (0, # or ?) for each digit, from the left. */
  places: string[];
  /** The text before each placeholder, and then the text after the last. */
  literals: string[];
  /** It has decimals, thousands, an exponent, a fraction or the like. */
  arithmetic: boolean;
  applies?: (value: number) => boolean;
}

const TOKEN = /"[^"]*"|[\\_*].|\[[^\]]*\]|General|E[+-]|[^]/giu;
const UNFILLED: Record<string, string> = { "0": "0", "#": "", "?": " " };

/**
 * For a format that makes a code of a whole number, such as a postcode, a tax number or a phone number: the
 * text that Excel shows. The function gives undefined for a value that stays a number.
 */
export function maskOf(code: string): ((value: number) => string | undefined) | undefined {
  const sections = sectionsOf(code);
  const masks = new Set(sections.filter(isMask));
  if (masks.size === 0) return undefined;
  const conditional = sections.some(({ applies }) => applies);

  function sectionFor(value: number): Section | undefined {
    if (!conditional) return sections[value === 0 && sections.length > 2 ? 2 : 0];
    // Of three sections, a second one without a condition is for negative numbers.
    return sections.find(({ applies }, at) => applies?.(value) ?? (at !== 1 || sections.length === 2));
  }

  return (value) => {
    if (!Number.isInteger(value) || value < 0 || value >= 1e15) return undefined;
    const section = sectionFor(value);
    return section && masks.has(section) ? fill(section, value) : undefined;
  };
}

function sectionsOf(code: string): Section[] {
  const empty = (): Section => ({ places: [], literals: [""], arithmetic: false });
  const sections = [empty()];
  for (const [token] of code.matchAll(TOKEN)) {
    const section = sections.at(-1)!;
    if (token === ";") sections.push(empty());
    else if (/^[0#?]$/.test(token)) {
      section.places.push(token);
      section.literals.push("");
    } else if (/^([.,/%@]|E[+-]|General)$/i.test(token)) section.arithmetic = true;
    else if (/^\[[<>=]/.test(token)) section.applies = conditionOf(token);
    else section.literals[section.places.length] += literalOf(token);
  }
  return sections;
}

function conditionOf(token: string): (value: number) => boolean {
  const bound = Number(token.replace(/[[\]<>=]/g, ""));
  return (value) => {
    if (value === bound) return token.includes("=");
    return token.includes(value < bound ? "<" : ">");
  };
}

function literalOf(token: string): string {
  if (token.startsWith('"')) return token.slice(1, -1);
  if (token.startsWith("\\")) return token.slice(1);
  // [$€-407] is a currency sign and a locale. Other brackets hold a colour.
  if (token.startsWith("[")) return /^\[\$([^\]-]*)/.exec(token)?.[1] ?? "";
  if (token.startsWith("_")) return " ";
  return token.startsWith("*") ? "" : token;
}

function isMask({ places, literals, arithmetic }: Section): boolean {
  if (arithmetic || places.length === 0) return false;
  const padsWithZeros = places.slice(0, -1).includes("0");
  if (padsWithZeros || /[\d+]/.test(literals[0]!.replace(/^\s*\+\s*$/, ""))) return true;
  const layout = places.map((_, at) => (at === 0 ? "#" : `${literals[at]}#`)).join("");
  // `# ##0` and India's `##\,##\,##0` only group the digits of an amount.
  return !/^(#+|#{1,3}([\s.,'’]#{2,3})*[\s.,'’]###)$/.test(layout);
}

/** Digits fill the places from the right, and the first place takes all that are left over. */
function fill({ places, literals }: Section, value: number): string {
  let digits = value === 0 ? "" : String(value);
  let text = literals.at(-1)!;
  for (let at = places.length - 1; at >= 0; at--) {
    const taken = at === 0 ? digits : digits.slice(-1);
    digits = digits.slice(0, -1);
    text = literals[at]! + (taken || UNFILLED[places[at]!]!) + text;
  }
  return text.trim();
}
