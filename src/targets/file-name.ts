import { extname } from "node:path";
import { FormulaDateTime } from "../formula/value.js";
import { compileDateFormat } from "../formula/values/date-format.js";
import { LoadstoneError } from "../problems/error.js";
import { didYouMean } from "../problems/suggest.js";
import { FILE_FORMATS, type FileFormat, type FileTarget } from "./settings.js";

export interface RunName {
  runId: string;
  /** Epoch milliseconds. */
  startedAt: number;
  timezone: string;
}

export function formatOf(target: FileTarget): FileFormat | undefined {
  const extension = extname(target.file).slice(1).toLowerCase().replace("ndjson", "jsonl");
  return target.format ?? FILE_FORMATS.find((format) => format === extension);
}

/** The name with {date}, {time} and {run} filled in. It is the same on every attempt of a run. */
export function fileNameFor(pattern: string, run: RunName): string {
  const start = new FormulaDateTime(run.startedAt, run.timezone);
  const values = new Map([
    ["date", start.date.toJSON()],
    ["time", compileDateFormat("HHmmss")(start)],
    ["run", run.runId.replace(/[^\w.-]/g, "-")],
  ]);
  return pattern.replace(/\{([^{}]*)\}/g, (written, name: string) => {
    const value = values.get(name.toLowerCase());
    if (value !== undefined) return value;
    throw new LoadstoneError(
      "TARGET_INVALID",
      `The file name ${pattern} has ${written}, but only {date}, {time} and {run} are filled in` +
        didYouMean(name, values.keys()),
    );
  });
}

/** out/accounts.json with the mark `x` is out/accounts.x.json. */
export function markedName(path: string, mark: string): string {
  const extension = extname(path);
  return `${path.slice(0, path.length - extension.length)}.${mark}${extension}`;
}
