import { decodeHTMLStrict } from "entities/decode";

const TAG = /<(\/?)([a-z][a-z\d]*)((?:\s[^<>]*)?)\/?>/gi;
const ATTRIBUTE = /([^\s=/]+)(?:\s*=\s*(?:"([^"]*)"|'([^']*)'|(\S+)))?/g;
/** Salesforce adds these when it saves. */
const ADDED_ATTRIBUTES = new Set(['target="_blank"', 'colspan="1"', 'rowspan="1"']);
const ADDED_TAG = "tbody";

/** Equal for two spellings of the same HTML. Salesforce parses a rich text, and stores it in a spelling of its own. */
export function comparableHtml(html: string): string {
  const keepsSpaces = /<pre|white-space/i.test(html);
  const parts: string[] = [];
  function addText(raw: string): void {
    const text = decodeHTMLStrict(raw).replace(/\r\n?/g, "\n");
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
    const value = decodeHTMLStrict(double ?? single ?? bare ?? "");
    return `${name}=${JSON.stringify(name === "style" ? value.replace(/\s|;\s*$/g, "") : value)}`;
  });
  return attributes
    .filter((attribute) => !ADDED_ATTRIBUTES.has(attribute) && !attribute.startsWith("rel="))
    .sort()
    .join(" ");
}
