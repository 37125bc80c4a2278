import { type CsvLine, csvSplitter } from "./csv-lines.js";
import { delimiterFrom, detectDelimiter } from "./delimiter.js";
import { isFailedFile } from "./failed-file.js";
import type { Reader } from "./format.js";
import { headOf } from "./input.js";
import { tableRows } from "./table.js";
import { countLines, openText, type Text } from "./text.js";

const SAMPLE_CHARACTERS = 128 * 1024;
/** Excel's own way to name the delimiter, on a line before the header. */
const SEP_LINE = /^"?sep=([^\r\n"])"?[,;\t ]*(?:\r\n?|\n|$)/i;

export const readCsv: Reader = async function* (input, settings, findings) {
  const { name } = input;
  const hasNoSettings = isFailedFile(await headOf(input));
  const text = await openText(input, { encoding: settings.encoding, hasNoSettings, notes: findings.notes });
  const { start, whole } = await startOf(text);
  const sep = SEP_LINE.exec(start);
  // Lines above a given header are not parsed at all: a title may hold a lone quote.
  const firstLine = settings.headerRow ?? (sep ? 2 : 1);
  const { quote, shortRows } = settings;
  const sample = { quote, shortRows, name, text: afterLines(start, firstLine - 1), firstLine, whole };
  const delimiter =
    settings.delimiter === undefined
      ? (sep?.[1] ??
        detectDelimiter(sample, settings.headerRow, settings.format === "tsv" ? "\t" : undefined))
      : delimiterFrom(settings.delimiter);

  async function* lines(): AsyncGenerator<CsvLine[]> {
    const split = csvSplitter(name, delimiter, firstLine, quote);
    const take = (chunk: string | undefined): CsvLine[] => {
      const complete: CsvLine[] = [];
      split(chunk, complete);
      return complete;
    };
    let toSkip = firstLine - 1;
    for await (const chunk of text()) {
      yield take(afterLines(chunk, toSkip));
      if (toSkip > 0) toSkip -= countLines(chunk);
    }
    yield take(undefined);
  }

  yield* tableRows(lines(), { ...settings, name, delimited: true, findings });
};

async function startOf(text: Text): Promise<{ start: string; whole: boolean }> {
  let start = "";
  for await (const chunk of text())
    if ((start += chunk).length >= SAMPLE_CHARACTERS) return { start, whole: false };
  return { start, whole: true };
}

function afterLines(text: string, count: number): string {
  const ending = /\r\n?|\n/g;
  for (let left = count; left > 0; left--) if (!ending.test(text)) return "";
  return text.slice(ending.lastIndex);
}
