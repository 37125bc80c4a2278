import type { Reader } from "./format.js";
import { openText, type Text } from "./text.js";
import type { TreeSink } from "./tree/events.js";
import { treeRows } from "./tree/rows.js";
import { localName, xmlParser } from "./xml-parser.js";

/** Attributes that speak of the document, not of the data. An element that is nil is empty, and so blank. */
const TECHNICAL = /^(xmlns(:|$)|xml:space$|xsi:)|:nil$/;

export const readXml: Reader = async function* (input, settings, { notes }) {
  const { name } = input;
  const text = await openText(input, { encoding: settings.encoding, notes });
  yield* treeRows({ name, play: (sink) => play(name, text, sink) }, settings, notes);
};

async function* play<Sink extends TreeSink>(file: string, text: Text, sink: Sink): AsyncGenerator<Sink> {
  const parser = xmlParser(file, {
    open(name, attributes, line) {
      sink.open(name, "element", line);
      for (const key in attributes)
        if (!TECHNICAL.test(key)) sink.value(localName(key), attributes[key]!, line);
    },
    text: (part) => sink.text(part),
    close: () => sink.close(),
  });
  for await (const chunk of text()) {
    parser.write(chunk);
    yield sink;
  }
  parser.end();
  yield sink;
}
