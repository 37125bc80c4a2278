// prettier-ignore
const TAGS = new Set([
  "a", "abbr", "address", "b", "blockquote", "br", "caption", "cite", "code", "col", "dd", "del", "div", "dl", "dt",
  "em", "font", "h1", "h2", "h3", "h4", "h5", "h6", "hr", "i", "img", "ins", "li", "ol", "p", "pre", "q", "s", "small",
  "span", "strike", "strong", "sub", "sup", "table", "tbody", "td", "tfoot", "th", "thead", "tr", "tt", "u", "ul",
]);
const ESCAPES: Record<string, string> = {
  "&": "&amp;",
  "<": "&lt;",
  ">": "&gt;",
  '"': "&quot;",
  "'": "&#39;",
  "&apos;": "&#39;",
  "&#x27;": "&#39;",
  "&#34;": "&quot;",
};
const TAG_ENTITY_OR_MARK = /<(\/?)([a-z][a-z0-9]*)((?:\s[^<>]*)?)\/?>|&#?\w+;|[&<>"']/gi;

/** What a rich text field keeps: known tags in one spelling, no others, and the text between them escaped. */
export function storedHtml(html: string): string {
  return html.replace(
    TAG_ENTITY_OR_MARK,
    (found, slash: string, tag: string | undefined, attributes: string) => {
      if (tag === undefined) return ESCAPES[found] ?? found;
      const name = tag.toLowerCase();
      return TAGS.has(name) ? `<${slash}${name}${attributes.replace(/\/$/, "").trimEnd()}>` : "";
    },
  );
}
