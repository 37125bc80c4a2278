const LETTER = "A-Za-zÀ-ÖØ-öø-ÿŒœ";
const VOWEL = "aeiouyáéíóú";

/**
 * Every byte sequence is "valid" in a single-byte code page, so Windows-1252 is believed only while
 * the text spells like a Western European language. These are the marks that other code pages leave.
 */
const FOREIGN = new RegExp(
  [
    "[\\uFFFD\\x80-\\x9F]",
    // Cyrillic, Greek, Hebrew, Arabic and East Asian text: runs of accented letters and symbols.
    "[^\\0-\\x7F\\xA0–—…“”„‘’«»•]{4}",
    "(?<![A-Za-z\\xC0-\\xFF])(?!ÄÄ|[Ää]ä|[Éé]é)[\\xC0-\\xFF]{2,3}(?![A-Za-z\\xC0-\\xFF])",
    // Turkish, Baltic and Central European letters; DOS and Mac accents.
    "[ðýþÐÝÞšžŠŽŸƒˆ˜¤¦¨¯¸]",
    `[${LETTER}][‚„†‡‰‹›¡¢£¥§©«¬±¶»¼½¾¿ªº¹³÷”][${LETTER}]`,
    `[${LETTER}]{2}(?<![cdkm]m|ft|in)[¹³¿¾¥£‚†‡]|[£¥¼¾¹³][a-zà-ÿ]{2}`,
    "[a-z][À-ÖØ-ÞŒ]",
    // Windows-1250 read as 1252: č ě ň ů ř ć ń ś ő ű ď ă ľ where no Western language has è ì ò ù ø æ ñ œ õ û ï ã.
    `[èÈ][${VOWEL}]|(?<![${LETTER}])[èÈ][a-z]|[aeou]è(?![${LETTER}])|(?<!c)iè(?![${LETTER}])`,
    `[ìòùÌÒÙ][${LETTER}]|[øØ][aouáéí]|[PpTt]øe|iæ|IÆ|[æÆ][aiou]`,
    `ñ(?![${VOWEL}])|[œŒ](?![uUiIdDnN])|õ(?!e)|û(?![tlrnms])|(?<![aeouAEOU])ï|ã(?![oes])[a-z]`,
    // UTF-8 read as 1252.
    "[ÂÃ][\\xA0-\\xBF€‚„…†‡‰‹Œ‘’“”•–—™›œ]|â€|â‚¬",
  ].join("|"),
);

/** Where text that was decoded as Windows-1252 suggests another encoding, or -1. */
export function firstForeignMark(text: string): number {
  // Most text is ASCII, so only the surroundings of other characters are examined.
  for (const { 0: run, index } of text.matchAll(/[^\0-\x7F](?:[\0-\x7F]{0,6}[^\0-\x7F]){0,200}/g)) {
    const start = Math.max(0, index - 4);
    const at = text.slice(start, index + run.length + 3).search(FOREIGN);
    if (at >= 0) return start + at;
  }
  return -1;
}
