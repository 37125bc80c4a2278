import type { FieldCell, InboundStep, MissingStep } from "../../integration/mapping.js";
import type { RunRow } from "../../ledger/outcome.js";
import { UNKNOWN_VALUE } from "../../ledger/placeholders.js";
import type { FieldValue } from "../../salesforce/field-value.js";
import { TOTALS_ROW } from "../../sources/table/totals.js";
import { signature } from "../map/lookups.js";
import { mapRows } from "../map/map-rows.js";
import type { MappedRow } from "../map/mapped-row.js";
import type { HashSet } from "../plan/hash-set.js";
import type { StepContext } from "../tasks/session.js";
import { markOf, valueOf } from "../write/identity.js";
import { KeyGaps } from "./key-gaps.js";
import type { Parents, Presence } from "./presence.js";
import { rowsOfStep } from "./rows.js";

/** What is being learnt about the source. */
export interface SourceFacts {
  presence: Presence;
  parents?: Parents;
  /** The lookups that will find a parent which this run has yet to create. */
  awaited?: HashSet;
  /** Whether `presence` also has each key together with the parent that its row names. */
  watchesMoves?: boolean;
}

/** Rows that leave something unknown. */
interface Doubt {
  rows: number;
  first: RunRow;
}

/** Enters the key and the parent of each of the step's rows, whatever becomes of the row. Gives warnings. */
export async function readSourceKeys(
  context: StepContext<MissingStep>,
  facts: SourceFacts,
): Promise<string[]> {
  const reader = new KeyReader(context, facts);
  for await (const batches of rowsOfStep(context.session.work, context.step.missingOf.step.index))
    await reader.read(batches);
  return [...reader.doubts].map(([consequence, { rows, first }]) => {
    const place = first.file === undefined ? `line ${first.line}` : `${first.file}, line ${first.line}`;
    return `In ${rows === 1 ? place : `${rows} rows, such as ${place}`}, ${consequence}`;
  });
}

class KeyReader {
  /** By what follows from them. */
  readonly doubts = new Map<string, Doubt>();
  /** The step with only its key and parent, so that a bad cell elsewhere in a row hides neither. */
  private readonly step: InboundStep;
  private readonly within: FieldCell | undefined;
  private readonly gaps: KeyGaps;

  constructor(
    private readonly context: StepContext<MissingStep>,
    private readonly facts: SourceFacts,
  ) {
    const { step, within } = context.step.missingOf;
    this.within = within;
    this.gaps = new KeyGaps(step.key);
    const cells = step.cells.filter((cell) => step.key.includes(cell) || cell === within);
    this.step = { ...step, cells, when: undefined, ref: undefined };
  }

  async read(batches: RunRow[][]): Promise<void> {
    const { context, step } = this;
    const toMap = batches.map((rows) => ({ rows, cells: step.cells }));
    const mapped = (await mapRows({ ...context, step }, toMap, { intercept: this.gaps.intercept })).flat();
    await context.session.failedParents.explain(mapped, context.epochs);
    const unsure = mapped.filter((row) => !this.enter(row));
    const meaningless = await this.leftOutOnPurpose(unsure);
    for (const row of unsure) if (!meaningless.has(row.row)) this.enterUnsure(row);
  }

  /** False if there is no telling which record the row means. */
  private enter(row: MappedRow): boolean {
    const { step, within, facts } = this;
    const parent = within && this.known(row, within);
    if (parent !== undefined && parent !== null) facts.parents?.add(parent);
    if (step.key.some((cell) => this.namesNoRecordYet(row, cell))) return true;
    const key = step.key.map((cell) => this.known(row, cell));
    if (key.includes(undefined) || key.every((part) => part === null)) return false;
    const fields = step.key.map(({ field }) => field);
    facts.presence.addValues(fields, key as FieldValue[]);
    if (facts.watchesMoves && within && parent !== undefined)
      facts.presence.addName(markOf([...fields, within.field], [...(key as FieldValue[]), parent]));
    if (within && this.namesNoRecordYet(row, within)) return true;
    if (step.key.some((cell) => this.hasGap(row, cell))) return false;
    if (within && parent === undefined)
      this.doubt(
        row,
        `${within.name} is unknown, so the parent that was meant may keep its missing records.`,
      );
    return true;
  }

  /** It could mean any record that agrees with it in what is known. */
  private enterUnsure(row: MappedRow): void {
    const known = this.step.cells.filter(
      (cell) => (this.known(row, cell) ?? null) !== null && !this.hasGap(row, cell),
    );
    this.facts.presence.addValues(
      known.map(({ field }) => field),
      known.map((cell) => this.known(row, cell) as FieldValue),
    );
    const spared = known.length === 0 ? "" : ` with the same ${known.map(({ name }) => name).join(" and ")}`;
    this.doubt(
      row,
      `the key is unknown, so no record${spared} counts as missing. Correct the key or, if the row is no record, leave it out with when.`,
    );
  }

  /** Of these rows, the totals and those with no key at all that `when` leaves out. They stand for no record. */
  private async leftOutOnPurpose(unsure: MappedRow[]): Promise<Set<RunRow>> {
    const { step } = this.context.step.missingOf;
    const rows = unsure
      .filter(({ errors = [] }) => errors.every(({ code }) => code === TOTALS_ROW.code))
      .map(({ row }) => row);
    if (step.when === undefined || rows.length === 0) return new Set();
    const judged = await mapRows({ ...this.context, step }, [{ rows, cells: [] }], { when: step.when });
    return new Set(judged.flat().flatMap(({ row, skipped }) => (skipped === undefined ? [] : row)));
  }

  /** Null only for an optional part of the key that is really blank. */
  private known(row: MappedRow, cell: FieldCell): FieldValue | undefined {
    const value = valueOf(this.step, row, cell.name) ?? null;
    if (value === UNKNOWN_VALUE) return undefined;
    if (value !== null) return value;
    const isSound = row.values.length > 0 && !row.errors?.some(({ field }) => field === cell.name);
    return cell.matchesBlank && isSound ? null : undefined;
  }

  private hasGap(row: MappedRow, cell: FieldCell): boolean {
    return this.known(row, cell) !== null && this.gaps.has(row, cell);
  }

  /** The field points to a parent that this run knows of, and that is not in the org. Such a parent has no children. */
  private namesNoRecordYet(row: MappedRow, { name }: FieldCell): boolean {
    if (valueOf(this.step, row, name) === UNKNOWN_VALUE) return true;
    return (row.orphaned ?? []).some(
      ({ field, error, lookupKey }) =>
        field === name &&
        (error?.code === "PARENT_FAILED" ||
          this.facts.awaited?.has(signature(lookupKey.index, lookupKey.key))),
    );
  }

  private doubt({ row }: MappedRow, consequence: string): void {
    const doubt = this.doubts.get(consequence) ?? { rows: 0, first: row };
    doubt.rows++;
    if (row.number < doubt.first.number) doubt.first = row;
    this.doubts.set(consequence, doubt);
  }
}
