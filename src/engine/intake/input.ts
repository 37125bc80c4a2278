import { basename, relative, resolve } from "node:path";
import type { Integration, Step } from "../../integration/integration.js";
import { IntegrationError } from "../../integration/mistake.js";
import type { SourceSettings } from "../../integration/schema.js";
import { LoadstoneError } from "../../problems/error.js";
import type { FileSettings } from "../../sources/file-settings.js";
import { openBytes, openFiles } from "../../sources/file.js";
import { openRows } from "../../sources/pushed.js";
import { openRemote, type RemoteContext, type RemoteSource } from "../../sources/remote/index.js";
import type { RemoteSettings } from "../../sources/remote/settings.js";
import type { Source } from "../../sources/source.js";

/** Rows for a step from somewhere other than its own source. */
export type Input =
  /** A path or glob, relative to the integration's folder. */
  | { file: string }
  | { rows: unknown[] }
  /** A request's body. The name's extension gives its format. */
  | { bytes: Buffer; name: string };

export interface OpenSource {
  label: string;
  /** See `SourceShape.pushed`. */
  pushed: boolean;
  source: Source & Partial<RemoteSource>;
}

export function isRemote(settings: SourceSettings): settings is SourceSettings & RemoteSettings {
  return "postgres" in settings || "url" in settings || "soql" in settings;
}

/** The path or glob of the step's own files, if it has any. */
export function filesOf({ source }: Step): string | undefined {
  return "file" in source ? source.file : "inbox" in source ? source.inbox : undefined;
}

export function openOwnSource({ folder }: Integration, step: Step, remote: RemoteContext): OpenSource {
  if (step.unset.source.length > 0) throw new IntegrationError(step.unset.source);
  if (isRemote(step.source)) {
    const label = "soql" in step.source ? "Salesforce" : "url" in step.source ? "HTTP" : "PostgreSQL";
    return { label, pushed: false, source: openRemote(step.source, remote) };
  }
  const file = filesOf(step);
  if (file === undefined)
    throw new LoadstoneError(
      "SOURCE_MISSING",
      `This step has no source. Give it one, or pass --source ${step.name}=FILE.`,
    );
  return { label: file, pushed: false, source: openFiles({ ...fileSettingsOf(step), file }, folder) };
}

export function openInput({ folder }: Integration, step: Step, input: Input): OpenSource {
  if ("rows" in input)
    return { label: "pushed rows", pushed: true, source: openPushedRows(input.rows, step) };
  const name = "file" in input ? input.file : input.name;
  const settings = fileSettingsOf(step, name);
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
  const each = isRemote(step.source) ? undefined : step.source.each;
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
  return openRows(rows, "rows", each !== undefined && holdsRows(rows, 0) ? each : undefined);
}

/** The step's own settings apply to another file, except a format that the file's extension contradicts. */
function fileSettingsOf(step: Step, otherFile?: string): Omit<FileSettings, "file"> {
  if (isRemote(step.source)) return {};
  const { format, each, encoding, delimiter, sheet, headerRow } = step.source;
  const extension = (path = ""): string | undefined =>
    /\.(csv|tsv|xlsx|json|jsonl|xml)$/i.exec(path)?.[1]?.toLowerCase();
  const contradicts = extension(otherFile) !== undefined && extension(otherFile) !== extension(filesOf(step));
  return { format: contradicts ? undefined : format, each, encoding, delimiter, sheet, headerRow };
}
