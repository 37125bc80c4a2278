/** A source row. Names are lower case inbound, and as selected outbound. Numbers and dates come as text. */
// eslint-disable-next-line @typescript-eslint/no-explicit-any -- only the plugin's author knows the columns
export type PluginRecord = Record<string, any>;

/** A template tag that escapes its values, splits long lists and follows pages. */
export type Soql = <T = PluginRecord>(strings: TemplateStringsArray, ...values: unknown[]) => Promise<T[]>;

export interface PluginContext {
  soql: Soql;
}

export type PluginResult = string | number | bigint | boolean | Date | null | undefined | PluginResult[];

/** What the default export of a plugin file implements. The class may declare `static reads = ["Account"]`. */
export interface Plugin {
  /** Runs once for each batch, on a new instance. Query here. A throw fails the batch's rows. */
  preExecute?(records: PluginRecord[], context: PluginContext): void | Promise<void>;
  /** Runs once for each row that needs it. It is synchronous. A throw fails that row. */
  execute(record: PluginRecord): PluginResult;
}

/** A plugin that `source: { plugin: NAME }` names. The file may also export `rows` as a plain function. */
export interface SourcePlugin {
  /** Yields one object for each row. A throw stops the run before anything is written. */
  rows(context: PluginContext): AsyncIterable<PluginRecord> | Iterable<PluginRecord>;
}
