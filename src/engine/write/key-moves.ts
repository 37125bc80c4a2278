import { PENDING } from "../../formula/index.js";
import {
  deferredFields,
  type InboundStep,
  type Index,
  ownLookups,
  selfReferences,
} from "../../integration/mapping.js";
import type { Ledger } from "../../ledger/ledger.js";
import { LoadstoneError } from "../../problems/error.js";
import type { FieldValue } from "../../salesforce/field-value.js";
import type { OrgRecord } from "../../salesforce/org.js";
import type { Intercept } from "../map/evaluate-cell.js";
import { showAmbiguity } from "../map/lookup-wording.js";
import { keyIn, signature } from "../map/lookups.js";
import { hash } from "../plan/hashes.js";
import { isByKey } from "../plan/survey-cells.js";
import { valueIn } from "../records/records.js";
import type { StepContext } from "../tasks/session.js";
import { type Member, wantedBy } from "./groups.js";
import { byName } from "./write-rules.js";

/** A row made its record take, or give up, the key of a lookup. */
interface Move {
  number: number;
  id: string;
  gaveUp: boolean;
}

/** The indexes of the links that a cycle can put off, where a row can give its record another key. */
export function movableIndexes({ step, session }: StepContext<InboundStep>): Index[] {
  const deferred = deferredFields(session.mapping, step);
  const indexes = selfReferences(step)
    .filter(({ name }) => !deferred.includes(name))
    .flatMap((cell) => ownLookups(step, cell))
    .filter(({ index, returns }) => returns === 0 && index.ref === undefined && !isByKey(step, index))
    .map(({ index }) => index);
  return [...new Set(indexes)];
}

/** For the rows of one record, which is as the org has it before them. */
export function noteKeyMoves(
  step: InboundStep,
  indexes: Index[],
  members: Member[],
  record: OrgRecord = {},
): void {
  const fields = indexes.flatMap(({ keyFields }) => keyFields).filter(({ name }) => name in record);
  const values: Record<string, FieldValue> = {};
  for (const field of fields) values[field.name] = valueIn(record, field);
  const keysNow = (): number[] =>
    indexes.flatMap((index) => {
      const key = keyIn(index, (name) => values[name]);
      return key === undefined ? [] : hash(signature(index, key));
    });

  for (const member of members) {
    const before = keysNow();
    Object.assign(values, byName(step, wantedBy(member)));
    const after = keysNow();
    const gaveUp = before.filter((key) => !after.includes(key));
    const took = after.filter((key) => !before.includes(key));
    if (gaveUp.length + took.length > 0) member.outcome.keyMoves = { gaveUp, took };
  }
}

/** A link that a cycle has put off must find the record that had the key at its row's turn, not the one that has it now. */
export class KeyMoves {
  private readonly byStep = new Map<InboundStep, Promise<Map<number, Move[]>>>();

  constructor(
    private readonly ledger: Ledger,
    private readonly runId: string,
  ) {}

  /** For the link pass. Undefined if no row of the step has given a key up. */
  async atRowsTurn(context: StepContext<InboundStep>): Promise<Intercept | undefined> {
    const { step, session } = context;
    if (movableIndexes(context).length === 0) return undefined;
    if (!this.byStep.has(step)) this.byStep.set(step, this.read(step));
    const moves = await this.byStep.get(step);
    if (!moves?.size) return undefined;
    const deferred = deferredFields(session.mapping, step);

    return ({ row, cell, lookup, lookupKey }, ask) => {
      const now = ask();
      if (now === PENDING || lookup.returns !== 0 || deferred.includes(cell.name)) return now;
      const all = moves.get(hash(signature(lookupKey.index, lookupKey.key))) ?? [];
      const since = all.filter(({ number }) => number >= row.row.number);
      const holders = holdersBefore(since, now as string | undefined);
      if (holders.length > 1)
        throw new LoadstoneError("LOOKUP_AMBIGUOUS", showAmbiguity(lookupKey, holders.length));
      // With no holder, the link is one to a later row.
      return holders[0] ?? since[0]?.id;
    };
  }

  /** In source order, and only for the keys that some record has given up, which are few. */
  private async read(step: InboundStep): Promise<Map<number, Move[]>> {
    const moves = new Map<number, Move[]>();
    for await (const outcomes of this.ledger.outcomes(this.runId, step))
      for (const { keyMoves } of outcomes) for (const key of keyMoves?.gaveUp ?? []) moves.set(key, []);
    if (moves.size === 0) return moves;

    for await (const outcomes of this.ledger.outcomes(this.runId, step))
      for (const { number, id, keyMoves } of outcomes) {
        if (id === undefined || keyMoves === undefined) continue;
        for (const key of keyMoves.gaveUp) moves.get(key)?.push({ number, id, gaveUp: true });
        for (const key of keyMoves.took) moves.get(key)?.push({ number, id, gaveUp: false });
      }
    for (const ofKey of moves.values()) ofKey.sort((a, b) => a.number - b.number);
    return moves;
  }
}

/** Takes the moves back, last first. */
function holdersBefore(moves: Move[], holderNow: string | undefined): string[] {
  const holders = new Set(holderNow === undefined ? [] : [holderNow]);
  for (const { id, gaveUp } of moves.toReversed())
    if (gaveUp) holders.add(id);
    else holders.delete(id);
  return [...holders];
}
