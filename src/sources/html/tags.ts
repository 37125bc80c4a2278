import { Tokenizer } from "htmlparser2";
import { LIMITS, tooLarge } from "../limits.js";

export interface TagHandlers {
  open(name: string, attributes: Map<string, string>): void;
  text(text: string): void;
  close(name: string): void;
}

/**
 * The tags of a page as they are written, in lower case. htmlparser2's own Parser would let a stray </font>
 * or </div> close the table around it, and so lose the rows after it.
 */
export function tagParser(file: string, handlers: TagHandlers): { write(chunk: string): void; end(): void } {
  /** The text from position `offset` on. The tokenizer reports positions, and is done with all before `done`. */
  let window = "";
  let offset = 0;
  let done = 0;
  let tag = "";
  let attributes = new Map<string, string>();
  let name = "";
  let value = "";

  function take(start: number, end: number): string {
    done = end;
    return window.slice(start - offset, end - offset);
  }
  function pass(_start: number, end: number): void {
    done = end;
  }
  const open = (): void => handlers.open(tag, attributes);

  const tokenizer = new Tokenizer(
    {},
    {
      onopentagname(start, end) {
        tag = take(start, end).toLowerCase();
        attributes = new Map();
      },
      onattribname(start, end) {
        name = take(start, end).toLowerCase();
        value = "";
      },
      onattribdata(start, end) {
        // Only short values matter, and an image can be written into one.
        value = (value + take(start, end)).slice(0, 200);
      },
      onattribentity() {},
      onattribend: () => attributes.set(name, value),
      onopentagend: open,
      onselfclosingtag: open,
      onclosetag: (start, end) => handlers.close(take(start, end).toLowerCase()),
      ontext: (start, end) => handlers.text(take(start, end)),
      ontextentity(codePoint, end) {
        done = end;
        handlers.text(String.fromCodePoint(codePoint));
      },
      oncdata: pass,
      oncomment: pass,
      ondeclaration: pass,
      onprocessinginstruction: pass,
      onend() {},
    },
  );

  return {
    write(chunk) {
      window = window.slice(done - offset) + chunk;
      offset = done;
      if (window.length > LIMITS.cell)
        throw tooLarge("cell", file, "Look for a comment that is never closed.");
      tokenizer.write(chunk);
    },
    end: () => tokenizer.end(),
  };
}
