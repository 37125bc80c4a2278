// Every byte sequence is "valid" in a single-byte code page, so Windows-1252 is believed only while the
// text spells like a Western European language. These are the marks that other encodings leave in it.

const LETTER = "[A-Za-zÀ-ÖØ-öø-ÿŒœ]";
const VOWEL = "[aeiouyáéíóú]";

/** Latin letters; then punctuation, other scripts and emoji. */
const MISREAD_UTF8 = /[Â-Å][^\0-\x7F\xC0-\xFF]|[á-í][^\0-\x7F\xC0-\xFF\xA0][^\0-\x7F\xC0-\xFF]/;

const FOREIGN_SIGNS = new RegExp(
  [
    MISREAD_UTF8.source,
    "[\\uFFFD\\x80-\\x9F]",
    // Cyrillic, Greek, Hebrew, Arabic and East Asian text: runs of accented letters and symbols.
    "[^\\0-\\x7F\\xA0–—…“”„‘’«»•]{4}|[«¹º‘’“”•–—][^\\0-\\x7F]{3}",
    "(?<![A-Za-z\\xC0-\\xFF])[\\xC0-\\xFF]{2,3}(?![A-Za-z\\xC0-\\xFF])",
    // Turkish, Baltic and Central European letters, and the accents of DOS and old Macs.
    "[ðýþÐÝÞšžŠŽŸƒˆ˜¤¦¨¯¸]",
    `${LETTER}[‚„†‡‰‹›¡¢£¥§©«¬±¶»¼½¾¿ªº¹³÷”™€•µ]${LETTER}`,
    `${LETTER}{2}(?<![cdkm]m|ft|in)[¹³¿¾¥£‚†‡¡¢]|[£¥¼¾¹³™€×†‡µ]${LETTER}{3}`,
    "[a-z][À-ÖØ-ÞŒ]|[A-Z]{2}[à-öø-ÿ][A-Z]|(?<![A-Za-z])[ëç][a-z]{2}",
  ].join("|"),
);

/** Windows-1250 puts č ě ň ů ř ć ń ś ő ű ď ă where no Western language has è ì ò ù ø æ ñ œ õ û ï ã. */
const FOREIGN_SPELLING = new RegExp(
  [
    `è(?=${LETTER})(?!s(?!${LETTER})|[b-df-hj-np-tv-z]{1,2}u?e)|(?:[aeou]|(?<!c)i)è(?!${LETTER})`,
    `[ìòù]${LETTER}|ø[aouáéí]|(?:p|(?<!${LETTER})s?t)øe|iæ|æ[aou]`,
    `ñ(?!${VOWEL})|œ(?![uid])|õ(?!e)|û(?![tlrnms])|(?<![aeou])ï|ïa|(?:a|o|ei)á[eu]|(?<!irm|maç|alem|anh)ã(?![oes])`,
  ].join("|"),
  "i",
);

export const isMisreadUtf8 = (word: string): boolean =>
  MISREAD_UTF8.test(word) && /[a-z]|^.{2,3}$/i.test(word);

/** Where text that was decoded as Windows-1252 suggests another encoding, or -1. */
export function firstForeignMark(text: string): number {
  // Most text is ASCII, so only the surroundings of other characters are examined.
  for (const { 0: run, index } of text.matchAll(/[^\0-\x7F](?:[\0-\x7F]{0,6}[^\0-\x7F])*/g)) {
    const around = text.slice(Math.max(0, index - 4), index + run.length + 4);
    const at = Math.max(around.search(FOREIGN_SIGNS), around.search(FOREIGN_SPELLING));
    if (at >= 0) return Math.max(0, index - 4) + at;
  }
  return -1;
}
