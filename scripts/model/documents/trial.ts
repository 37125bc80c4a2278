import { deepStrictEqual } from "node:assert";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Load, Records } from "../cases/case.js";
import { judgeChanges } from "../judge/changes.js";
import { Product, type SeenRun } from "../product.js";
import { Stage } from "../stage.js";
import { csvOf, type DocumentCase, documentCaseAt, type Row, type Rows, STEPS, yamlOf } from "./case.js";
import { loadDocuments, type Setting, type State } from "./naive.js";

const ALL_STEPS: Omit<Load, "refusing"> = {
  kind: "run",
  dry: "no",
  rows: { accounts: [], contacts: [], invoices: [] },
};

export interface DocumentVerdict {
  number: number;
  /** The integration and what differed, if anything did. */
  difference?: string;
  features: string[];
}

/** Plays these cases of a series on the product and on the model. */
export async function playDocumentCases(seed: number, numbers: number[]): Promise<DocumentVerdict[]> {
  const stage = await Stage.start();
  const product = new Product(stage);
  const verdicts: DocumentVerdict[] = [];
  try {
    for (const number of numbers) {
      const subject = documentCaseAt(seed, number);
      const trial = new DocumentTrial(stage, product, subject);
      const difference = await trial.play(`documents${number}`).then(
        () => undefined,
        (error: Error) => `${yamlOf(subject, "documents")}\n${trial.doing}\n${error.message}`,
      );
      verdicts.push({ number, difference, features: [...trial.features] });
    }
  } finally {
    await product.close();
    await stage.close();
  }
  return verdicts;
}

class DocumentTrial {
  readonly features = new Set<string>();
  /** What is being compared, for the report. */
  doing = "";
  private state: State = {};
  /** The real runs that wrote, each with the org as it found it. */
  private readonly written: { id: string; before: State }[] = [];

  constructor(
    private readonly stage: Stage,
    private readonly product: Product,
    private readonly subject: DocumentCase,
  ) {}

  async play(name: string): Promise<void> {
    const { stage, product, subject } = this;
    stage.set({ records: {}, steps: [], events: [], driver: subject.driver });
    writeFileSync(stage.file, yamlOf(subject, name));
    await product.begin(subject.driver);
    this.features.add(`driver: ${subject.driver}`).add(`link: ${subject.link}`);
    for (const { rows, refusing } of subject.loads) await this.load(rows, refusing);

    const last = this.written.at(-1);
    if (last === undefined) return;
    this.doing += "\nThe undo of the last run that wrote:";
    stage.setRefusing(false);
    deepStrictEqual(this.byKey((await product.undo(last.id, false)).records), last.before);
    this.features.add("undo");
  }

  private async load(rows: Rows, refusing: boolean): Promise<void> {
    const { stage, product, subject } = this;
    for (const { name } of STEPS) writeFileSync(join(stage.folder, `${name}.csv`), csvOf(rows[name]));
    const shown = STEPS.map(({ name }) => `${name}:\n${csvOf(rows[name])}`).join("\n");
    const setting: Setting = { ...subject, refusing: false, isRetry: false };
    stage.setRefusing(refusing);

    this.doing = `${shown}\nThe dry run:`;
    const dry = await product.load({ ...ALL_STEPS, refusing }, true);
    expectOutcomes(dry, rows, loadDocuments(this.state, rows, setting).outcomes);
    deepStrictEqual(this.byKey(dry.records), this.state);

    this.doing = `${shown}\nThe run, with the org ${refusing ? "" : "not "}refusing:`;
    const run = await product.load({ ...ALL_STEPS, refusing }, false);
    const failed = this.accept(dry.records, run, rows, { ...setting, refusing });
    if (Object.values(failed).flat().length === 0) return;

    this.doing = `${shown}\nThe retry:`;
    stage.setRefusing(false);
    this.accept(run.records, await product.retry(run.id), failed, { ...setting, isRetry: true });
  }

  /** Compares a real run with the model, and moves the model on. Gives the rows that failed. */
  private accept(before: Records, run: SeenRun, rows: Rows, setting: Setting): Rows {
    const { state, outcomes } = loadDocuments(this.state, rows, setting);
    expectOutcomes(run, rows, outcomes);
    deepStrictEqual(this.byKey(run.records), state);
    deepStrictEqual(judgeChanges(before, run), undefined);
    if (run.changes.flat().some(({ action }) => action !== "unchanged"))
      this.written.push({ id: run.id, before: this.state });
    this.state = state;
    for (const [step, seen] of Object.entries(run.rows))
      for (const { outcome } of seen)
        this.features.add(`${setting.isRetry ? "retry" : "run"}: ${step} ${outcome}`);
    const failedOf = (own: Row[]): Row[] => own.filter((row) => outcomes.get(row) === "failed");
    return {
      accounts: failedOf(rows.accounts),
      contacts: failedOf(rows.contacts),
      invoices: failedOf(rows.invoices),
    };
  }

  private byKey(records: Records): State {
    const keyOf = (id: string): string => records[id]?.values[this.subject.key] ?? id;
    const state: State = {};
    for (const [id, { values }] of Object.entries(records)) {
      if (keyOf(id) in state) throw new Error(`Two records have the key ${keyOf(id)}.`);
      state[keyOf(id)] = Object.fromEntries(
        Object.entries(values).map(([field, value]) => [field, keyOf(value)]),
      );
    }
    return state;
  }
}

function expectOutcomes(run: SeenRun, rows: Rows, outcomes: Map<Row, string>): void {
  deepStrictEqual(run.error, undefined);
  for (const { name } of STEPS)
    deepStrictEqual(
      { [name]: run.rows[name]?.map(({ outcome }) => outcome) },
      { [name]: rows[name].map((row) => outcomes.get(row)) },
    );
}
