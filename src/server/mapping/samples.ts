import { stat } from "node:fs/promises";
import { basename, join, relative, resolve } from "node:path";
import { openInput } from "../../engine/intake/input.js";
import { shapeName } from "../../engine/intake/retry-rows.js";
import { setField } from "../../formula/data.js";
import { analyseFormula, type Fields, readColumn } from "../../formula/index.js";
import { formulasOf, type Integration, type Step } from "../../integration/integration.js";
import type { SourceShape } from "../../integration/mapping.js";
import type { Ledger } from "../../ledger/ledger.js";
import type { Run, StepSummary } from "../../ledger/run.js";
import { LoadstoneError } from "../../problems/error.js";
import { inboxesOf } from "../../queue/inbox-contents.js";
import { findFiles } from "../../sources/find-files.js";
import { isGroup, keyFor } from "../../sources/remote/exact-json.js";

/** A row to try formulas on. */
export interface Sample {
  row: Fields;
  /** Where a real row is from. */
  origin?: string;
}

/** A file's encoding is found by reading it to its end. */
const LARGEST_FILE = 50 * 2 ** 20;
const RUNS_SEARCHED = 20;

/** The first row of the step's file, or of the last in its inbox or archive. Remote sources are never read. */
export async function sampleOfFile(integration: Integration, step: Step): Promise<Sample | undefined> {
  try {
    const file = await fileOf(integration, step);
    if (file === undefined) return undefined;
    const found = await stat(file).catch(() => undefined);
    if (!found?.isFile() || found.size > LARGEST_FILE) return undefined;
    const { source, label } = openInput(integration, step, { file: relative(integration.folder, file) });
    for await (const rows of source.rows) {
      const row = rows.find(({ error }) => error === undefined);
      return row && { row: row.data, origin: `${row.file ?? label}, line ${row.line}` };
    }
  } catch (error) {
    // A run says what is wrong with the file.
    if (!(error instanceof LoadstoneError)) throw error;
  }
  return undefined;
}

async function fileOf(integration: Integration, { name, reader, unset }: Step): Promise<string | undefined> {
  if (reader.files === undefined || unset.source.length > 0) return undefined;
  const inbox = inboxesOf(integration).find(({ steps }) => steps.includes(name));
  const archived = inbox && relative(integration.folder, join(inbox.archive, basename(reader.files)));
  for (const pattern of archived === undefined ? [reader.files] : [reader.files, archived]) {
    const last = (await findFiles(pattern, integration.folder).catch(() => [])).at(-1);
    if (last !== undefined) return resolve(integration.folder, last);
  }
  return undefined;
}

/** What the latest runs of an integration tell of its steps' rows. */
export class RecentRuns {
  private runs: Promise<Run[]> | undefined;

  constructor(
    private readonly ledger: Ledger,
    private readonly integration: string,
  ) {}

  /** The ledger has the source values of failed rows only. */
  async failedRow(step: Step): Promise<Sample | undefined> {
    for (const { run, summary } of await this.runsOf(step))
      if (summary.failed > 0)
        for await (const failures of this.ledger.failures(run.id, summary)) {
          const failure = failures.find(({ erased }) => !erased);
          if (failure)
            return { row: failure.row.data, origin: `line ${failure.line} of run ${run.id}, which failed` };
        }
    return undefined;
  }

  async shape(step: Step): Promise<SourceShape | undefined> {
    const [latest] = await this.runsOf(step);
    return latest && this.ledger.kept(latest.run.id).get(shapeName(latest.summary.index));
  }

  private async runsOf({ name }: Step): Promise<{ run: Run; summary: StepSummary }[]> {
    this.runs ??= this.ledger.listRuns({ integration: this.integration, limit: RUNS_SEARCHED });
    return (await this.runs).flatMap((run) => {
      const summary = run.undo === undefined ? run.steps.find((step) => step.name === name) : undefined;
      return summary === undefined ? [] : [{ run, summary }];
    });
  }
}

/** A copy of the row, with a blank for each column that the step's formulas read and it lacks. */
export function withEveryColumn(row: Fields, step: Step): Fields {
  const whole = structuredClone(row);
  for (const { text } of formulasOf(step)) {
    if (keyFor(whole, text) !== undefined) continue;
    const { columns, problems } = analyseFormula(text);
    // What is no formula is a header.
    if (problems.length > 0 && !text.includes("(")) setField(whole, text, "");
    for (const use of problems.length > 0 ? [] : columns)
      if (readColumn(whole, use) === undefined)
        addPath(
          whole,
          use.path.map(({ name }) => name),
        );
  }
  return whole;
}

function addPath(group: Fields, [name = "", ...rest]: string[]): void {
  const key = keyFor(group, name) ?? name;
  if (!Object.hasOwn(group, key)) setField(group, key, rest.length === 0 ? "" : {});
  const inner = group[key];
  if (rest.length > 0 && isGroup(inner)) addPath(inner, rest);
}
