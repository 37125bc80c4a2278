const TAG = /<(\/?)([a-z][a-z\d]*)((?:\s[^<>]*)?)\/?>/gi;
const ATTRIBUTE = /([^\s=/]+)(?:\s*=\s*(?:"([^"]*)"|'([^']*)'|(\S+)))?/g;
const ENTITY = /&(?:#(\d{1,7})|#x([\da-f]{1,6})|([a-z\d]{2,8}));/gi;
/** Salesforce adds these when it saves. */
const ADDED_ATTRIBUTES = new Set(['target="_blank"', 'colspan="1"', 'rowspan="1"']);
const ADDED_TAG = "tbody";

/** The names of the characters 160 to 255, in order. */
const LATIN_1 =
  "nbsp iexcl cent pound curren yen brvbar sect uml copy ordf laquo not shy reg macr deg plusmn sup2 sup3 acute " +
  "micro para middot cedil sup1 ordm raquo frac14 frac12 frac34 iquest Agrave Aacute Acirc Atilde Auml Aring AElig " +
  "Ccedil Egrave Eacute Ecirc Euml Igrave Iacute Icirc Iuml ETH Ntilde Ograve Oacute Ocirc Otilde Ouml times Oslash " +
  "Ugrave Uacute Ucirc Uuml Yacute THORN szlig agrave aacute acirc atilde auml aring aelig ccedil egrave eacute " +
  "ecirc euml igrave iacute icirc iuml eth ntilde ograve oacute ocirc otilde ouml divide oslash ugrave uacute ucirc " +
  "uuml yacute thorn yuml";
const NAMED = new Map([
  ...Object.entries({ amp: "&", lt: "<", gt: ">", quot: '"', apos: "'", euro: "€", trade: "™", bull: "•" }),
  ...Object.entries({ ndash: "–", mdash: "—", hellip: "…", lsquo: "‘", rsquo: "’", ldquo: "“", rdquo: "”" }),
  ...LATIN_1.split(" ").map((name, at) => [name, String.fromCharCode(160 + at)] as const),
]);

/** Equal for two spellings of the same HTML. Salesforce parses a rich text, and stores it in a spelling of its own. */
export function comparableHtml(html: string): string {
  const keepsSpaces = /<pre|white-space/i.test(html);
  const parts: string[] = [];
  function addText(raw: string): void {
    const text = decoded(raw).replace(/\r\n?/g, "\n");
    // Quoted, so that the text &lt;b&gt; is never taken for the tag <b>.
    if (text !== "") parts.push(JSON.stringify(keepsSpaces ? text : text.replace(/[ \t\n]+/g, " ")));
  }

  const trimmed = html.trim();
  let end = 0;
  for (const match of trimmed.matchAll(TAG)) {
    const [whole, slash = "", name = "", attributes = ""] = match;
    addText(trimmed.slice(end, match.index));
    end = match.index + whole.length;
    const tag = name.toLowerCase();
    if (tag !== ADDED_TAG) parts.push(`<${slash}${tag} ${comparableAttributes(attributes)}>`);
  }
  addText(trimmed.slice(end));
  return parts.join("");
}

function comparableAttributes(text: string): string {
  const attributes = [...text.matchAll(ATTRIBUTE)].map(([, written = "", double, single, bare]) => {
    const name = written.toLowerCase();
    const value = decoded(double ?? single ?? bare ?? "");
    return `${name}=${JSON.stringify(name === "style" ? value.replace(/\s|;\s*$/g, "") : value)}`;
  });
  return attributes
    .filter((attribute) => !ADDED_ATTRIBUTES.has(attribute) && !attribute.startsWith("rel="))
    .sort()
    .join(" ");
}

function decoded(text: string): string {
  return text.replace(ENTITY, (whole, decimal?: string, hex?: string, name?: string) => {
    if (name !== undefined) return NAMED.get(name) ?? whole;
    const code = decimal === undefined ? parseInt(hex ?? "", 16) : Number(decimal);
    return code <= 0x10ffff ? String.fromCodePoint(code) : whole;
  });
}
