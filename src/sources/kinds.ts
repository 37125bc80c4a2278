import { z } from "zod";
import { type FileSettings, fileSettings, type StepNeeds } from "./file-settings.js";
import { openFiles } from "./file.js";
import { openPlugin, pluginSettings } from "./plugin.js";
import { type RemoteContext, type RemoteSource, remoteSource } from "./remote/index.js";
import { httpSettings, postgresSettings, soqlSettings } from "./remote/settings.js";
import type { Source } from "./source.js";

export interface SourceContext extends RemoteContext {
  /** The integration's folder. */
  folder: string;
  needs: StepNeeds;
  /** What a plugin's `rows()` yields, in chunks. */
  pluginRows(name: string): AsyncIterable<unknown[]>;
}

/** What the rest of Loadstone knows of a step's source, whichever kind it is. */
export interface SourceReader {
  /** Names it in reports. Holds no secret. */
  label: string;
  /** Absent where rows only ever arrive from outside. */
  open?(context: SourceContext): Source & Partial<RemoteSource>;
  /** It waits for pushed rows or inbox files, so a schedule cannot run it. */
  waitsForRows?: boolean;
  /** The path or glob of its own files. */
  files?: string;
  /** The glob that the server watches, and where taken files go. */
  inbox?: { glob: string; archive?: string };
  /** How it reads a file. That also applies to one given in place of its own. */
  fileSettings?: Omit<FileSettings, "file">;
  /** The query that it puts to the org, which makes it depend on the steps that write there. */
  soql?: string;
  /** The query that it puts to another org, where nothing that the run writes can show. */
  otherOrg?: { name: string; soql: string };
}

interface SourceKind<Schema extends z.ZodObject> {
  /** The setting by which a source says that it is of this kind. */
  setting: string | undefined;
  schema: Schema;
  reader(settings: z.output<Schema>): SourceReader;
}

const kind = <Schema extends z.ZodObject>(definition: SourceKind<Schema>): SourceKind<Schema> => definition;

const pushedSettings = fileSettings.omit({ file: true });
const inboxSettings = pushedSettings.extend({
  inbox: z
    .string()
    .min(1)
    .describe("A glob. The server loads each new file once, and then moves it to the archive."),
  archive: z
    .string()
    .min(1)
    .optional()
    .describe("The folder for files that were taken. Default: archive, beside each file."),
});

function filesReader(file: string, settings: Omit<FileSettings, "file">): SourceReader {
  return {
    label: file,
    files: file,
    fileSettings: settings,
    open: ({ folder, needs }) => openFiles({ ...settings, ...needs, file }, folder),
  };
}

/** Every kind of source. Remote readers are loaded when their rows are read. */
export const SOURCE_KINDS = [
  kind({ setting: "file", schema: fileSettings, reader: (settings) => filesReader(settings.file, settings) }),
  kind({
    setting: "inbox",
    schema: inboxSettings,
    reader: (settings) => ({
      ...filesReader(settings.inbox, settings),
      waitsForRows: true,
      inbox: { glob: settings.inbox, archive: settings.archive },
    }),
  }),
  kind({
    setting: "postgres",
    schema: postgresSettings,
    reader: (settings) => ({
      label: "PostgreSQL",
      open: (context) =>
        remoteSource(async (findings) =>
          (await import("./remote/postgres.js")).readPostgres(settings, context, findings),
        ),
    }),
  }),
  kind({
    setting: "url",
    schema: httpSettings,
    reader: (settings) => ({
      label: "HTTP",
      open: (context) =>
        remoteSource(async (findings) =>
          (await import("./remote/http.js")).readHttp(settings, context, findings),
        ),
    }),
  }),
  kind({
    setting: "soql",
    schema: soqlSettings,
    reader: (settings) => ({
      ...(settings.org === undefined
        ? { label: "Salesforce", soql: settings.soql }
        : { label: `Salesforce org ${settings.org}`, otherOrg: { name: settings.org, soql: settings.soql } }),
      open: (context) =>
        remoteSource(async (findings) =>
          (await import("./remote/soql.js")).readSoql(settings, context, findings),
        ),
    }),
  }),
  kind({
    setting: "plugin",
    schema: pluginSettings,
    reader: ({ plugin }) => ({
      label: `plugin ${plugin}`,
      open: (context) => openPlugin(plugin, context.pluginRows(plugin)),
    }),
  }),
  kind({
    setting: undefined,
    schema: pushedSettings,
    reader: (settings) => ({ label: "pushed rows", fileSettings: settings, waitsForRows: true }),
  }),
];

export type KindSettings = z.output<(typeof SOURCE_KINDS)[number]["schema"]>;

export function kindOf(settings: object): SourceKind<z.ZodObject> {
  const found = SOURCE_KINDS.find(({ setting }) => setting === undefined || setting in settings);
  return found as SourceKind<z.ZodObject>;
}

export function readerFor(settings: KindSettings): SourceReader {
  return kindOf(settings).reader(settings);
}
