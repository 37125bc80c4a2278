import { basename, relative, resolve } from "node:path";
import type { Integration, Step } from "../../integration/integration.js";
import { IntegrationError } from "../../integration/mistake.js";
import { LoadstoneError } from "../../problems/error.js";
import { runSoqlTemplate } from "../../salesforce/soql-template.js";
import type { FileSettings } from "../../sources/file-settings.js";
import { openBytes, openFiles } from "../../sources/file.js";
import { formatOfName } from "../../sources/formats.js";
import { openRows } from "../../sources/pushed.js";
import type { RemoteContext, RemoteSource } from "../../sources/remote/index.js";
import type { Source } from "../../sources/source.js";
import { stepNeeds } from "./step-needs.js";
import { pluginRows } from "../plugins/rows.js";

/** Rows for a step from somewhere other than its own source. */
export type Input =
  /** A path or glob, relative to the integration's folder. */
  | { file: string }
  | { rows: unknown[] }
  /** A request's body, whose format the name's extension gives. With `isFile`, it is read as that file on disk would be. */
  | { bytes: Buffer; name: string; isFile?: boolean };

export interface OpenSource {
  label: string;
  /** See `SourceShape.pushed`. */
  pushed: boolean;
  source: Source & Partial<RemoteSource>;
}

/** The path or glob of the step's own files, if it has any. */
export function filesOf({ reader }: Step): string | undefined {
  return reader.files;
}

export function openOwnSource(integration: Integration, step: Step, remote: RemoteContext): OpenSource {
  const { reader, unset, name } = step;
  if (unset.source.length > 0) throw new IntegrationError(unset.source);
  if (reader.open === undefined)
    throw new LoadstoneError(
      "SOURCE_MISSING",
      `This step has no source. Give it one, or pass --source ${name}=FILE.`,
    );
  const source = reader.open({
    ...remote,
    folder: integration.folder,
    needs: stepNeeds(step),
    pluginRows: (plugin) =>
      pluginRows(integration, plugin, (strings, values) => runSoqlTemplate(remote.org(), strings, values)),
  });
  return { label: reader.label, pushed: false, source };
}

export function openInput({ folder }: Integration, step: Step, input: Input): OpenSource {
  if ("rows" in input)
    return { label: "pushed rows", pushed: true, source: openPushedRows(input.rows, step) };
  const name = "file" in input ? input.file : input.name;
  const settings = fileSettingsOf(step, name);
  if ("bytes" in input && input.isFile)
    return { label: name, pushed: false, source: openBytes(input.bytes, name, settings) };
  if ("bytes" in input)
    return {
      label: name,
      pushed: true,
      source: openBytes(input.bytes, name, { ...settings, format: undefined }),
    };
  const nearby = relative(folder, resolve(folder, name));
  return {
    label: nearby.startsWith("..") ? basename(name) : nearby,
    pushed: false,
    source: openFiles({ ...settings, file: name }, folder),
  };
}

/** Pushed rows may be the step's rows themselves, or whole documents that hold them under `each`. */
function openPushedRows(rows: unknown[], step: Step): Source {
  const each = step.reader.fileSettings?.each;
  const path = each?.toLowerCase().split(".") ?? [];
  // A row may well have a field named like the first part of the path, but not the repeating element itself.
  const holdsRows = (data: unknown, depth: number): boolean =>
    depth <= path.length &&
    [data]
      .flat()
      .some((item) =>
        Object.entries(item ?? {}).some(
          ([name, value]) =>
            typeof value === "object" &&
            value !== null &&
            (name.toLowerCase() === path.at(-1) || holdsRows(value, depth + 1)),
        ),
      );
  return openRows(
    rows,
    "rows",
    each !== undefined && holdsRows(rows, 0) ? each : undefined,
    stepNeeds(step).uses,
  );
}

/** The step's own settings apply to another file, except a format that the file's extension contradicts. */
function fileSettingsOf(step: Step, otherFile: string): Omit<FileSettings, "file"> {
  const { reader } = step;
  const settings = { ...reader.fileSettings, ...stepNeeds(step) };
  const format = formatOfName(otherFile);
  const contradicts = format !== undefined && format !== formatOfName(reader.files ?? "");
  return contradicts ? { ...settings, format: undefined, widths: undefined } : settings;
}
