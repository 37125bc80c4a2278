// What surrounds the product in a case: the org, the files and the feed. One stage serves many cases in turn.
import { existsSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { type LocalOrg, startLocalOrg } from "../../src/local-org/index.js";
import type { Case, Load, Records, Step } from "./cases/case.js";
import { fieldsOf, OBJECT_NAMES, ORG_SETUP, REFUSAL_CODE, REFUSED_NOTE } from "./cases/objects.js";
import { csvText, integrationYaml } from "./cases/text.js";
import { type Feed, startFeed } from "./feed.js";

export class Stage {
  readonly folder = mkdtempSync(join(existsSync("/dev/shm") ? "/dev/shm" : tmpdir(), "loadstone-model-"));
  readonly file = join(this.folder, "integration.yaml");
  private cases = 0;
  private readonly removeFolder = (): void => rmSync(this.folder, { recursive: true, force: true });

  private constructor(
    private readonly org: LocalOrg,
    private readonly feed: Feed,
  ) {
    process.once("exit", this.removeFolder);
  }

  static async start(): Promise<Stage> {
    return new Stage(await startLocalOrg({ setup: ORG_SETUP, bulk: { queueMs: 0 } }), await startFeed());
  }

  get env(): Record<string, string> {
    return { ...this.org.env, FEED: this.feed.url, LOADSTONE_HOME: join(this.folder, ".loadstone") };
  }

  /** Clears the last case away. Gives the model's name for each starting record, by its Id. */
  set({ records, steps, guard }: Case): Map<string, string> {
    this.removeFolder();
    mkdirSync(this.folder, { mode: 0o700 });
    writeFileSync(this.file, integrationYaml(`model${++this.cases}`, steps, guard));
    this.feed.clear();
    this.org.reset();
    const ids = new Map<string, string>();
    for (const [name, { object, values }] of Object.entries(records)) {
      const linked = Object.entries(values).map(([field, value]) => [field, ids.get(value) ?? value]);
      ids.set(name, this.org.insert(object, [Object.fromEntries(linked) as object])[0]!);
    }
    return new Map([...ids].map(([name, id]) => [id, name]));
  }

  /** Puts a run's rows in the steps' own sources. */
  supply(steps: Step[], { kind, rows }: Load): void {
    for (const step of steps) {
      const given = rows[step.name];
      if (kind !== "run" || given === undefined) continue;
      if (step.source === "feed") this.feed.add(step, given);
      else writeFileSync(join(this.folder, `${step.name}.csv`), csvText(step, given));
    }
  }

  setRefusing(refusing: boolean): void {
    this.org.clearFaults();
    if (refusing)
      this.org.addFault({ kind: "rowError", where: { Note__c: REFUSED_NOTE }, statusCode: REFUSAL_CODE });
  }

  /** Updates the record that `values` has the Id of, or creates one. Gives its Id. */
  editByHand(object: string, values: Record<string, string>): string {
    // Stamps have whole seconds, and nobody edits within the second of a run.
    this.org.advanceClock(60_000);
    if (values.Id === undefined) return this.org.insert(object, [values])[0]!;
    this.org.update(object, [{ ...values, Id: values.Id }]);
    return values.Id;
  }

  records(): Records {
    const records: Records = {};
    for (const object of OBJECT_NAMES)
      for (const { Id, ...fields } of this.org.records(object, { fields: ["Id", ...fieldsOf(object)] })) {
        const filled = Object.entries(fields).filter(([, value]) => value !== null);
        const values = Object.fromEntries(filled.map(([field, value]) => [field, String(value)]));
        records[Id as string] = { object, values };
      }
    return records;
  }

  async close(): Promise<void> {
    await Promise.all([this.org.close(), this.feed.close()]);
    process.off("exit", this.removeFolder);
    this.removeFolder();
  }
}
