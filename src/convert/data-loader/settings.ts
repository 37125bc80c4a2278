import { Refusal } from "../draft.js";

/** By name alone, so that one which is not known is treated with the same care. */
const LOGIN = /passw|secret|token|session|oauth|proxy|username|endpoint|encrypt|clientid|^sfdcInternal/i;

/** Logs, windows, timeouts and the sizes of reads. */
const WITHOUT_EFFECT = new RegExp(
  `^(${[
    "loader\\.(hideWelcome|ui\\..*|bufferUnprocessedBulkQueryResults|cacheSObjectNamesAndFields|lastRun.*)",
    "sfdc\\.(debugMessages(File)?|wireOutput|(connectionT|t)imeoutSecs|noCompression|resetUrlOnLogin|ui\\..*)",
    "sfdc\\.(enableRetries|maxRetries|minRetrySleepSecs|bulkApiCheckStatusInterval|reuseClientConnection)",
    "sfdc\\.(extractionRequestSize|sortExtractionFields|soql\\.maxlength|useLegacyHttpGet|useSysProps.*)",
    "process\\.(name|thread\\.name|enableLastRunOutput|lastRun.*|initialLastRunDate|bulk\\..*)",
    "process\\.(enableExtractStatusOutput|statusOutputDirectory|batchMode\\..*)",
    "dataAccess\\.(readBatchSize|writeBatchSize|skipTotalCount)",
    "salesforce\\.(saveAllSettings|api\\.version)|config\\.properties\\.readonly",
    "pilot\\.sfdc\\.duplicateRule\\.includeRecordDetails",
  ].join("|")})$`,
);

/** A process's settings. It notes which were asked for, so that all the others can be named. */
export class Settings {
  private readonly asked = new Set<string>();

  constructor(private readonly values: Map<string, string>) {}

  text(name: string): string | undefined {
    this.asked.add(name);
    return this.values.get(name)?.trim() || undefined;
  }

  /** As it stands, since a delimiter may be a tab. */
  exact(name: string): string | undefined {
    this.asked.add(name);
    return this.values.get(name) || undefined;
  }

  /** For a query, which may name any setting. */
  parameter(name: string): string | undefined {
    return LOGIN.test(name) ? undefined : this.text(name);
  }

  required(name: string, meaning: string): string {
    const value = this.text(name);
    if (value !== undefined) return value;
    throw new Refusal(
      `${name}, ${meaning}, is set neither here nor in config.properties. If the command line gave it, add it as an entry.`,
    );
  }

  isOn(name: string, byDefault = false): boolean {
    const value = this.text(name);
    return value === undefined ? byDefault : value.toLowerCase() === "true";
  }

  count(name: string): number | undefined {
    const value = this.text(name);
    if (value === undefined) return undefined;
    if (!/^\d+$/.test(value)) throw new Refusal(`${name} must be a whole number.`);
    return Number(value);
  }

  /** The settings that have been asked for so far. */
  used(): string[] {
    return [...this.asked];
  }

  /** For settings that belong to another kind of process, such as a load's in an extract. */
  passOver(names: RegExp): string[] {
    const passed = this.unasked().filter((name) => names.test(name));
    for (const name of passed) this.asked.add(name);
    return passed;
  }

  /** Differs between processes that log in as different users. It is compared, and never shown. */
  account(): string {
    return this.values.get("sfdc.username")?.trim().toLowerCase() ?? "";
  }

  rest(): { logins: string[]; withoutEffect: string[]; unknown: string[] } {
    const names = this.unasked();
    const logins = names.filter((name) => LOGIN.test(name) && isSettingName(name));
    const withoutEffect = names.filter((name) => WITHOUT_EFFECT.test(name) && !LOGIN.test(name));
    const unknown = names
      .filter((name) => !logins.includes(name) && !withoutEffect.includes(name))
      .map((name) => (isSettingName(name) ? name : "a line that is no setting"));
    return { logins, withoutEffect, unknown };
  }

  private unasked(): string[] {
    return [...this.values].flatMap(([name, value]) =>
      value.trim() === "" || this.asked.has(name) ? [] : name,
    );
  }
}

/** A password that has slipped onto a line of its own would be read as a name. */
const isSettingName = (name: string): boolean => /^([a-z]+(\.[a-z]\w*)+|sfdcInternal)$/i.test(name);
