import { resolve } from "node:path";
import type { Fields } from "../formula/data.js";
import { LoadstoneError } from "../problems/error.js";
import { checkTarget } from "./check.js";
import { layouts, type Layout } from "./file-formats.js";
import { fileNameFor, formatOf, markedName, type RunName } from "./file-name.js";
import type { FileFormat, FileTarget } from "./settings.js";
import { writeWholeFile } from "./whole-file.js";

export interface FileContext extends RunName {
  /** The integration's folder. */
  folder: string;
  /** The step's field names, in order. */
  names: string[];
  /** What the payloads are: the whole source, an incremental run's changes, or a retry's few rows. */
  holds: "everything" | "changes" | "retried";
  /** Hears what the user should know of the file that was written. */
  onNotice?(text: string): void;
}

/** Gives the file's path, or undefined when there were no changes or retried rows to write. */
export async function writeFileTarget(
  target: FileTarget,
  payloads: AsyncIterable<Fields[]>,
  context: FileContext,
): Promise<string | undefined> {
  checkTarget(target);
  // Under the usual name, a retry's few rows would be taken for the whole extract.
  const marked = context.holds === "retried" && !/\{run\}/i.test(target.file);
  const pattern = marked ? markedName(target.file, "retry-{run}") : target.file;
  const path = resolve(context.folder, fileNameFor(pattern, context));
  const layout = layouts[formatOf(target) as FileFormat](target, context.names);

  const chunks = chunksOf(payloads, layout);
  try {
    const first = await chunks.next();
    if (first.done && context.holds !== "everything") return undefined;
    const text = async function* (): AsyncIterable<string> {
      yield layout.head + (first.value ?? "");
      for await (const chunk of chunks) yield (layout.between ?? "") + chunk;
      yield layout.tail ?? "";
    };
    await writeWholeFile(path, text(), target.existing ?? (context.holds === "changes" ? "keep" : "replace"));
    const notice = layout.notice?.();
    if (notice !== undefined) context.onNotice?.(notice);
    return path;
  } catch (error) {
    if (!(error instanceof Error && "syscall" in error)) throw error;
    throw new LoadstoneError(
      "TARGET_UNWRITABLE",
      `Could not write ${path} (${error.message}). Check the path, its permissions and the free space, ` +
        "and close the file if a program has it open.",
      { cause: error },
    );
  } finally {
    await chunks.return(undefined);
  }
}

async function* chunksOf(
  payloads: AsyncIterable<Fields[]>,
  layout: Layout,
): AsyncGenerator<string, undefined> {
  for await (const chunk of payloads) if (chunk.length > 0) yield layout.chunk(chunk);
}
