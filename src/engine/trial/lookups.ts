import { formulaError } from "../../formula/error.js";
import { type LookupUse, PENDING, type Problem } from "../../formula/index.js";
import { bindTableLookup } from "../../integration/bind-local-lookups.js";
import { Catalogue, type Report } from "../../integration/bind-lookups.js";
import type { Integration } from "../../integration/integration.js";
import type { Lookup, Metadata } from "../../integration/mapping.js";
import { IntegrationError } from "../../integration/mistake.js";
import type { Table } from "../../integration/tables.js";
import { findByKeys } from "../../salesforce/find.js";
import type { Org } from "../../salesforce/org.js";
import { stageTable } from "../intake/stage-tables.js";
import { LookupCache } from "../map/lookup-cache.js";
import { showKey } from "../map/lookup-wording.js";
import { type LookupKey, lookupKeyOf, Lookups } from "../map/lookups.js";
import { TableRows, tableValue } from "../map/table-rows.js";
import { withScratchLedger } from "../scratch.js";
import { type Staged, Workspace } from "../workspace/workspace.js";
import type { Result, Trial } from "./try-formula.js";

export interface Tried {
  result: Result;
  warnings: string[];
}

type StagedTables = Map<LookupUse, { table: Table; staged: Staged }>;

/**
 * Runs a formula until its lookups are answered, one round of queries at a time, as a batch does.
 * With an integration, its tables can be looked into as well. It only ever reads.
 */
export function runWithLookups(trial: Trial, org: () => Org, integration?: Integration): Promise<Tried> {
  return withScratchLedger(async (scratch) => {
    const work = new Workspace(scratch, "trial");
    const tables = await stageUsedTables(trial, integration, work);
    const bound = await bindLookups(trial, tables, org);
    return runInRounds(trial, bound, new TableRows(work, trial.reading), org);
  });
}

async function runInRounds(
  trial: Trial,
  bound: Map<LookupUse, Lookup | undefined>,
  tableRows: TableRows,
  org: () => Org,
): Promise<Tried> {
  const lookups = new Lookups({ cache: new LookupCache({ steps: new Map(), indexes: [] }), epochs: {} });
  for (;;) {
    const missed: LookupKey[] = [];
    const result = trial.run((use, keys) => {
      const lookup = bound.get(use) as Lookup;
      const lookupKey = lookupKeyOf(lookup, keys);
      const answer = lookupKey && lookups.answer(lookupKey, lookup.returns);
      if (lookupKey !== undefined && answer === undefined) missed.push(lookupKey);
      const isCell = lookup.index.table !== undefined && typeof answer === "string";
      return isCell ? tableValue(answer, trial.reading) : (answer ?? null);
    });
    if (result !== PENDING)
      return { result, warnings: result === null ? missed.slice(0, 1).map(showMiss) : [] };
    if (await lookups.answerLocally((index, keys) => tableRows.find(index, keys))) continue;
    await findByKeys(org(), lookups.searches());
    lookups.takeAnswers();
  }
}

function showMiss({ index, values }: LookupKey): string {
  const sought = index.table === undefined ? index.object.name : `row of the table ${index.table.name}`;
  return `No ${sought} has ${showKey(index.keyFields, values)}. In a run, the row would fail with LOOKUP_NOT_FOUND unless the field is optional.`;
}

async function stageUsedTables(
  { formula }: Trial,
  integration: Integration | undefined,
  work: Workspace,
): Promise<StagedTables> {
  const tables: StagedTables = new Map();
  if (integration === undefined) return tables;
  for (const use of formula.lookups) {
    const table = integration.tables.find(({ name }) => name.toLowerCase() === use.object.name.toLowerCase());
    if (table === undefined) continue;
    const staged = await stageTable(table, integration.folder, work);
    if (staged.mistakes.length > 0) throw new IntegrationError(staged.mistakes);
    tables.set(use, { table, staged });
  }
  return tables;
}

/** Describing one object can show that a parent path needs another. */
async function bindLookups(
  { formula, reading }: Trial,
  tables: StagedTables,
  org: () => Org,
): Promise<Map<LookupUse, Lookup | undefined>> {
  const metadata: Pick<Metadata, "describes" | "objectNames"> = { describes: new Map() };
  for (;;) {
    const catalogue = new Catalogue(metadata);
    const problems: Problem[] = [];
    const bound = formula.lookups.map((use) => {
      const report: Report = (code, reason, span = use.span) => {
        problems.push({ code, reason, span });
      };
      const local = tables.get(use);
      const lookup = local
        ? bindTableLookup(use, local.table, local.staged.shape, catalogue, report)
        : catalogue.lookup(use, reading, report);
      return [use, lookup] as const;
    });
    const names = [...catalogue.undescribed];
    const [first, ...others] = problems;
    if (names.length === 0 && first !== undefined) throw formulaError(formula.text, first, others);
    if (names.length === 0) return new Map(bound);

    const describes = await org().describe(names);
    names.forEach((name, at) => metadata.describes.set(name, describes[at] ?? null));
    if (describes.includes(undefined))
      metadata.objectNames ??= (await org().objectNames()).map(({ name }) => name);
  }
}
