import { SaxesParser } from "saxes";
import { LoadstoneError } from "../problems/error.js";
import { LIMITS, tooDeep, tooLarge } from "./limits.js";
import { countLines } from "./text.js";

export interface XmlHandlers {
  /** `name` has no namespace prefix; the attributes keep theirs. */
  open(name: string, attributes: Record<string, string>, line: number): void;
  text?(text: string): void;
  close?(name: string): void;
}

export const localName = (name: string): string => name.slice(name.indexOf(":") + 1);

/** A streaming parser within the limits. It reads no DTD, so it expands and fetches no entity. */
export function xmlParser(file: string, handlers: XmlHandlers): { write(chunk: string): void; end(): void } {
  const parser = new SaxesParser();
  let depth = 0;
  let blankLines = 0;
  let tagLine = 1;
  let lastTag = 0;
  let started = false;
  const place = (line = parser.line): string => `${file}, line ${line + blankLines}`;

  function checkLength(length: number): void {
    if (length > LIMITS.cell)
      throw tooLarge("cell", place(tagLine), "Shorten it, or leave it out of the export.");
  }

  function onText(text: string): void {
    checkLength(text.length);
    handlers.text?.(text);
  }

  parser.on("opentagstart", () => {
    // The parser has read one character past the name, which may have been a line break.
    tagLine = parser.line - (parser.column === 0 ? 1 : 0);
    lastTag = parser.position;
  });
  parser.on("opentag", ({ name, attributes }) => {
    if (++depth > LIMITS.depth) throw tooDeep(place());
    checkLength(parser.position - lastTag);
    handlers.open(localName(name), attributes, tagLine + blankLines);
  });
  parser.on("text", onText);
  parser.on("cdata", onText);
  parser.on("closetag", ({ name }) => {
    depth--;
    lastTag = parser.position;
    handlers.close?.(localName(name));
  });
  parser.on("error", ({ message }) => {
    const cause = message.replace(/^\d+:\d+: |\.$/g, "");
    // After a bare & the parser reads on to the next semicolon, or to the end of the file.
    if (/entity/.test(cause) || (parser as unknown as { entity: string }).entity)
      throw new LoadstoneError(
        "BROKEN_XML",
        `${place(tagLine)}: an & starts no known entity. Write &amp; for an ampersand, and other characters as ` +
          "themselves. Entities that a DOCTYPE declares are never expanded.",
      );
    throw new LoadstoneError(
      "BROKEN_XML",
      `${place()}: this is not well-formed XML (${cause}). Correct it, or export it again.`,
    );
  });

  let written = 0;
  return {
    write(chunk) {
      // Blank lines before the declaration are common, and harmless.
      const text = started ? chunk : chunk.trimStart();
      if (!started) blankLines += countLines(chunk.slice(0, chunk.length - text.length));
      started ||= text !== "";
      parser.write(text);
      written += text.length;
      // Entities make text longer in the file than in a cell.
      checkLength((written - lastTag) / 6);
    },
    end() {
      if (!started) throw new LoadstoneError("EMPTY_FILE", `${file} is empty. Export it again.`);
      parser.close();
    },
  };
}
