import type { Data } from "../formula/data.js";
import { cellText } from "./cell.js";

// XML 1.0's names, without the colon: a prefix would need a namespace declaration.
const START =
  "A-Z_a-z\\u00C0-\\u00D6\\u00D8-\\u00F6\\u00F8-\\u02FF\\u0370-\\u037D\\u037F-\\u1FFF\\u2070-\\u218F" +
  "\\u2C00-\\u2FEF\\u3001-\\uD7FF\\uF900-\\uFDCF\\uFDF0-\\uFFFD\\u{10000}-\\u{EFFFF}";
const NAME = new RegExp(`^[${START}][\\u0300-\\u036F${START}\\d.\\u00B7\\u203F\\u2040-]*$`, "u");
const BARRED = /[^\t\n\r\u0020-\uD7FF\uE000-\uFFFD\u{10000}-\u{10FFFF}]/u;

// A parser turns a bare CR into LF, and any white space in an attribute into a space.
const ESCAPED_IN_TEXT = /[&<>\r]/g;
const ESCAPED_IN_ATTRIBUTE = /[&<>"\r\n\t]/g;
const ENTITIES: Record<string, string> = { "&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;" };
const entity = (character: string): string => ENTITIES[character] ?? `&#${character.charCodeAt(0)};`;

export const isXmlName = (name: string): boolean => NAME.test(name);

/** `@name` is an attribute of the enclosing element, and `#text` is its text. */
export const isXmlLeaf = (name: string): boolean =>
  name === "#text" || (name.startsWith("@") && isXmlName(name.slice(1)));

/** One element, or one for each item of a list. Takes only what `xmlFault` has passed. */
export function xmlOf(name: string, value: Data): string {
  if (value === null) return `<${name}/>`;
  if (Array.isArray(value)) return value.map((item) => xmlOf(name, item)).join("");
  const text = cellText(value);
  if (text !== undefined) return `<${name}>${text.replace(ESCAPED_IN_TEXT, entity)}</${name}>`;
  let attributes = "";
  let content = "";
  for (const [key, item] of Object.entries<Data>(value as Record<string, Data>)) {
    if (key === "#text") content += (cellText(item) ?? "").replace(ESCAPED_IN_TEXT, entity);
    else if (!key.startsWith("@")) content += xmlOf(key, item);
    else if (item !== null)
      attributes += ` ${key.slice(1)}="${(cellText(item) ?? "").replace(ESCAPED_IN_ATTRIBUTE, entity)}"`;
  }
  return `<${name}${attributes}>${content}</${name}>`;
}

/** Why XML cannot carry this value under this name, not counting what is nested in it. */
export function xmlFault(name: string, value: Data): string | undefined {
  const text = cellText(value);
  if (isXmlLeaf(name)) {
    if (text === undefined && value !== null)
      return "takes one value in XML, and was given a list or a group";
  } else if (!isXmlName(name)) return "is not a name that XML allows. Map its values one by one";
  if (Array.isArray(value) && value.some((item) => Array.isArray(item)))
    return "is a list inside a list, which repeated XML elements cannot show. Use one flat ARRAY";
  const barred = text === undefined ? undefined : BARRED.exec(text)?.[0];
  if (barred === undefined) return undefined;
  const code = barred.charCodeAt(0).toString(16).toUpperCase().padStart(4, "0");
  return `holds the character U+${code}, which XML cannot carry. Remove it from the source value`;
}
