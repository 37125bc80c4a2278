import {
  type Document,
  isAlias,
  isMap,
  isScalar,
  isSeq,
  LineCounter,
  type Node,
  type Pair,
  parseDocument,
  type YAMLError,
} from "yaml";
import { IntegrationError, type Mistake } from "./mistake.js";

export type Path = readonly PropertyKey[];

/** An integration's YAML, which can say where each setting stands and how it was written. */
export interface Yaml {
  document: Document;
  node(path: Path): Node | undefined;
  /** The entries of the settings at this path, in the order written. An object would put names such as 2031 first. */
  entries<T>(path: Path, settings: Record<string, T>): [string, T][];
  /** `file:line` of the setting, or of the nearest one around it. */
  place(path: Path): string;
}

export const QUOTE_ADVICE =
  "Put the whole formula in single quotes, or write >- and put it on the next line.";

export function parseYaml(saved: string, label: string): Yaml {
  // Text pasted from a web page has no-break spaces where YAML needs spaces: in the indent, and after a name.
  const text = saved
    .replace(/\r\n?/g, "\n")
    .replace(/^[ \u00a0]*(?:[^\s:"'#][^:\n]*:[ \u00a0]*)?/gm, (start) =>
      start.replace(/^[ \u00a0]+|[ \u00a0]+$/g, (gap) => " ".repeat(gap.length)),
    );
  const lines = new LineCounter();
  const document = parseDocument(text, {
    lineCounter: lines,
    prettyErrors: false,
    merge: true,
    stringKeys: true,
  });
  const placeAt = (offset: number): string => `${label}:${lines.linePos(offset).line}`;

  const errors = [
    ...document.errors,
    ...document.warnings.filter(({ code }) => code === "TAG_RESOLVE_FAILED"),
  ];
  if (errors.length > 0) {
    // Each of these causes errors on other lines too, which would only mislead.
    const fence = /^```/m.exec(text);
    if (fence !== null)
      throw new IntegrationError([
        {
          code: "YAML_SYNTAX",
          place: placeAt(fence.index),
          message: "The ``` lines mark an example in a document. Remove them.",
        },
      ]);
    const tabs = errors.filter(({ code }) => code === "TAB_AS_INDENT");
    const firstOfLine = new Map<string, Mistake>();
    for (const error of tabs.length > 0 ? tabs : errors) {
      const place = placeAt(error.pos[0]);
      const line = text.split("\n")[lines.linePos(error.pos[0]).line - 1] ?? "";
      if (!firstOfLine.has(place))
        firstOfLine.set(place, { code: "YAML_SYNTAX", place, message: explain(error, line) });
    }
    throw new IntegrationError([...firstOfLine.values()]);
  }

  /** Its own, or one that `<<` merges in. */
  function pairIn(from: unknown, name: PropertyKey): Pair | undefined {
    const node = isAlias(from) ? from.resolve(document) : from;
    if (isSeq(node)) return node.items.map((item) => pairIn(item, name)).find(Boolean);
    if (!isMap(node)) return undefined;
    const named = (wanted: PropertyKey): Pair | undefined =>
      node.items.find(({ key }) => isScalar(key) && key.source === wanted);
    return named(name) ?? pairIn(named("<<")?.value, name);
  }

  function walk(path: Path): { node: Node | undefined; offset: number } {
    let node: unknown = document.contents;
    let offset = 0;
    for (const name of path) {
      if (isAlias(node)) node = node.resolve(document);
      if (isMap(node)) {
        const pair = pairIn(node, name);
        offset = (pair?.key as Node | undefined)?.range?.[0] ?? offset;
        node = pair?.value;
      } else node = isSeq(node) ? node.items[Number(name)] : undefined;
    }
    return {
      node: (isAlias(node) ? node.resolve(document) : (node ?? undefined)) as Node | undefined,
      offset,
    };
  }

  function entries<T>(path: Path, settings: Record<string, T>): [string, T][] {
    const written = walk(path).node?.toJS(document, { mapAsMap: true }) as Map<string, unknown> | undefined;
    const names = [...(written?.keys() ?? [])];
    return Object.entries(settings).sort(([a], [b]) => names.indexOf(a) - names.indexOf(b));
  }

  return { document, entries, node: (path) => walk(path).node, place: (path) => placeAt(walk(path).offset) };
}

/** The line itself is never quoted: it may hold a password. */
function explain(error: YAMLError, line: string): string {
  if (error.code === "TAB_AS_INDENT") return "This line is indented with a tab. YAML takes only spaces.";
  if (error.code === "DUPLICATE_KEY")
    return "This name is already used above. Remove or rename one of the two.";
  if (error.code === "MULTIPLE_DOCS")
    return "A file holds one integration. Move what follows --- to a file of its own.";
  const value = /^\s*[^:]+:\s+(.*)$/.exec(line)?.[1] ?? "";
  const summary = `This is not valid YAML (${error.code === "TAG_RESOLVE_FAILED" ? "unknown tag" : error.message.split(/[:\n]/)[0]}).`;
  if (/^[[{].*\$\{/.test(value)) return `${summary} Inside { } or [ ], put "\${NAME}" in quotes.`;
  if (/^\*/.test(value)) return `${summary} A value that starts with * needs quotes around it.`;
  if (/^["'[!&@%`|>]/.test(value))
    return `${summary} YAML gives the ${value.charAt(0)} at the start of a value its own meaning. ${QUOTE_ADVICE}`;
  if (value.includes(": "))
    return `${summary} YAML reads ": " as the start of another setting. ${QUOTE_ADVICE}`;
  return `${summary} Check the indentation and the quotes here and in the line above.`;
}
