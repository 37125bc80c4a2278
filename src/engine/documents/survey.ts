import { linkOf, parentLookups, parentStep } from "../../integration/documents.js";
import {
  type Cell,
  type FieldCell,
  type InboundStep,
  type Index,
  isMissingStep,
  keyedById,
  type MissingStep,
  ownRecordLookups,
} from "../../integration/mapping.js";
import type { RunRow } from "../../ledger/outcome.js";
import type { FieldValue } from "../../salesforce/field-value.js";
import type { Intercept } from "../map/evaluate-cell.js";
import { keyIn, signature } from "../map/lookups.js";
import { mapRows } from "../map/map-rows.js";
import type { MappedRow } from "../map/mapped-row.js";
import { futureId } from "../plan/survey.js";
import { idField } from "../records/overlay-find.js";
import { keyOfRecord, valueIn } from "../records/records.js";
import type { StepContext } from "../tasks/session.js";
import { identifier, markOf, valueOf } from "../write/identity.js";
import { lockingCell } from "../write/locking.js";

/** What ties a row to others. Each text names a record, by a key or by a lookup that would find it. */
export interface Ties {
  /** The row's own record and its parent. Rows that share one of these are in one document. */
  shares: string[];
  /** Other records that it looks up. It joins their documents, if the run has them. */
  reads: string[];
  /** The key of the record that its document locks. */
  locks?: string;
}

const recordName = ({ object }: Pick<Index, "object">, mark: string): string => `${object.name} ${mark}`;

/** Gives a function that finds the ties of one step's rows. It evaluates only the cells that bear on them. */
export function tieFinder(
  context: StepContext<InboundStep>,
  members: InboundStep[],
): (batches: RunRow[][]) => Promise<Ties[]> {
  const { step } = context;
  if (isMissingStep(step)) return (batches) => tiesOfMissing({ ...context, step }, members, batches.flat());
  const survey = new RowSurvey(context, members);
  return (batches) => survey.ties(batches);
}

class RowSurvey {
  private readonly link: FieldCell | undefined;
  /** The ways in which the document's steps look this step's records up. */
  private readonly indexes: Index[];
  private readonly cells: Cell[];
  /** Evaluated only to learn the key that it looks up. */
  private readonly locking: Cell | undefined;
  private readonly needsKey: boolean;
  private readonly when: Cell | undefined;

  constructor(
    private readonly context: StepContext<InboundStep>,
    private readonly members: InboundStep[],
  ) {
    const { step, session } = context;
    this.link = linkOf(session.mapping.integration.steps, step);
    const lookups = members.flatMap(({ cells }) => cells.flatMap((cell) => [...cell.lookups.values()]));
    this.indexes = [...new Set(lookups.map(({ index }) => index))].filter(
      ({ object }) => object === step.object,
    );
    const isParent = members.some((member) => parentStep(members, member) === step);
    // Rows whose key holds the link can mean one record only if they have one parent.
    this.needsKey = isParent || !step.key.includes(this.link as FieldCell);

    const readsDocument = (cell: Cell): boolean =>
      [...cell.lookups.values()].some(({ index }) => this.isOwn(index));
    const needed = step.cells.filter(
      (cell) =>
        cell === this.link ||
        readsDocument(cell) ||
        (this.needsKey && step.key.includes(cell)) ||
        this.indexes.some(({ keyFields }) => keyFields.includes(cell.field)),
    );
    const locking = step === members[0] ? lockingCell(step) : undefined;
    this.locking =
      locking && !needed.includes(locking) && !locking.formula?.plugins.length ? locking : undefined;
    this.cells = this.locking ? [...needed, this.locking] : needed;
    // A verdict that depends on the document's own records is not known yet.
    this.when = step.when && !readsDocument(step.when) ? step.when : undefined;
  }

  async ties(batches: RunRow[][]): Promise<Ties[]> {
    // A damaged row has to fail with its document, so it is read as far as it can be.
    const readable = batches.map((rows) =>
      rows.map((row) => ({ ...row, error: undefined, cellErrors: undefined })),
    );
    const ties = new Map<RunRow, Ties>(readable.flat().map((row) => [row, { shares: [], reads: [] }]));
    const mapped = await this.evaluate(ties, readable, this.cells, this.when);

    const left = mapped.filter(({ admitted }) => !admitted);
    const skipped = left.filter((row) => row.skipped !== undefined).map(({ row }) => row);
    const undecided = left.filter((row) => row.skipped === undefined).map(({ row }) => row);
    // A skipped row counts as present, so a retry must have it before it looks for what is missing.
    const hasMissing = this.members.some(({ missingOf }) => missingOf?.step === this.context.step);
    if (hasMissing && this.link) await this.evaluate(ties, [skipped], [this.link]);
    await this.evaluate(ties, [undecided], this.cells);
    return [...ties.values()];
  }

  private isOwn(index: Index): boolean {
    return this.members.some(({ object }) => object === index.object);
  }

  private async evaluate(
    ties: Map<RunRow, Ties>,
    batches: RunRow[][],
    cells: Cell[],
    when?: Cell,
  ): Promise<MappedRow[]> {
    const { step } = this.context;
    const toParent = this.link ? parentLookups(this.link) : [];
    const toOwnRecord = ownRecordLookups(step);
    const intercept: Intercept = ({ row, cell, lookup, lookupKey }, ask) => {
      const own = ties.get(row.row) as Ties;
      const name = signature(lookup.index, lookupKey.key);
      if (cell === this.locking) {
        own.locks ??= name;
        return null;
      }
      const isShared = toOwnRecord.includes(lookup) || (cell === this.link && toParent.includes(lookup));
      if (!isShared && !this.isOwn(lookup.index)) return ask();
      (isShared ? own.shares : own.reads).push(name);
      return toOwnRecord.includes(lookup) ? ask() : (futureId(lookup, lookupKey) ?? ask());
    };
    const toMap = batches.map((rows) => ({ rows, cells }));
    const mapped = (await mapRows(this.context, toMap, { when, intercept })).flat();

    const identify = identifier(step, "main");
    for (const row of mapped.filter(({ admitted }) => admitted)) {
      const { shares } = ties.get(row.row) as Ties;
      const valueOfField = (name: string): FieldValue | undefined => valueOf(step, row, name);
      const identity = this.needsKey ? identify(row) : undefined;
      if (typeof identity === "object" && "kind" in identity && identity.mark !== undefined)
        shares.push(recordName(step, identity.mark));
      for (const index of this.indexes) {
        const key = keyIn(index, valueOfField);
        if (key !== undefined) shares.push(signature(index, key));
      }
      const parentId = this.link && toParent.length === 0 ? valueOfField(this.link.name) : undefined;
      if (typeof parentId === "string") shares.push(...namesOfId(this.link as FieldCell, parentId));
    }
    return mapped;
  }
}

function namesOfId({ field }: FieldCell, id: string): string[] {
  return field.referenceTo.map((object) => `${object} ${markOf([idField()], [id])}`);
}

/** A missing record has only its parent's Id. The org gives the keys by which the sources know that parent. */
async function tiesOfMissing(
  { step, records }: StepContext<MissingStep>,
  members: InboundStep[],
  rows: RunRow[],
): Promise<Ties[]> {
  const link = step.missingOf.within as FieldCell;
  const parent = parentStep(members, step.missingOf.step);
  const index = parentLookups(link)[0]?.index;
  const key = parent === undefined || keyedById(parent) ? [] : parent.key.map(({ field }) => field);
  const sought = index === undefined || index.ref !== undefined ? [] : index.keyFields;
  const idOf = ({ data }: RunRow): string => data[link.name] as string;
  const names = new Map(rows.map((row) => [idOf(row), namesOfId(link, idOf(row))]));

  const object = parent?.object ?? index?.object;
  if (object !== undefined && names.size > 0)
    await records.find([
      {
        object: object.name,
        keyFields: [idField()],
        keys: [...names.keys()].map((id) => [id]),
        select: [...key, ...sought].map(({ name }) => name),
        onRecord(record) {
          const own = names.get(record.Id as string);
          const values = key.map((field) => valueIn(record, field));
          if (key.length > 0) own?.push(recordName({ object }, markOf(key, values)));
          if (index !== undefined && sought.length > 0)
            own?.push(signature(index, keyOfRecord(sought, record)));
        },
      },
    ]);
  return rows.map((row) => ({ shares: names.get(idOf(row)) as string[], reads: [] }));
}
