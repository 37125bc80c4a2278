import { type Guard, rowsAllowed } from "../../integration/guard.js";
import type { MissingStep } from "../../integration/mapping.js";
import type { Breach } from "../../ledger/run.js";
import { partOfSource } from "../missing/part-of-source.js";
import type { Session } from "../tasks/session.js";

/** Where the step has no `guard: { missing }`, up to this many records may always go. */
const USUAL_COUNT = 10;
const USUAL_SHARE = "10%";

export interface MissingCounts {
  missing: number;
  inScope: number;
  sourceRows: number;
}

/** Whether a step whose source has this many rows could be held at all, whatever the org has. */
export async function couldBreachMissing(
  session: Session,
  step: MissingStep,
  sourceRows: number,
): Promise<boolean> {
  const { step: loading, within } = step.missingOf;
  if (within === undefined && (await partOfSource(session, loading)) !== undefined) return false;
  const { guard } = loading.settings;
  const onWrites = limitOnWrites(step);
  if (guard.missing !== undefined || (onWrites !== undefined && onWrites in guard)) return true;
  return writesToWholeScope(step) || emptiesEveryParent(session, step, sourceRows);
}

export async function missingBreaches(
  session: Session,
  step: MissingStep,
  { missing, inScope, sourceRows }: MissingCounts,
): Promise<Breach[]> {
  const { name, settings } = step.missingOf.step;
  const { guard } = settings;
  const breaches: Breach[] = [];
  function add(limit: string, allowed: string | number, rows: number, why: string): void {
    const counts = `${missing.toLocaleString("en-US")} of the ${inScope.toLocaleString("en-US")}`;
    const message = `${name}: ${counts} ${step.object.name} records in scope are missing, and ${why}.`;
    breaches.push({ step: name, limit, allowed: String(allowed), found: missing, rows, message });
  }
  function check(limit: keyof Guard, rows: number): void {
    const allowed = guard[limit];
    if (allowed !== undefined && missing > rowsAllowed(allowed, rows))
      add(limit, allowed, rows, `the guard is ${limit}: ${allowed}`);
  }

  const isMany = missing > USUAL_COUNT;
  const unlessSet = "unless guard: { missing } sets another";
  if (writesToWholeScope(step) && sourceRows === 0)
    add("missing", guard.missing ?? USUAL_SHARE, inScope, "the source is empty");
  else if (guard.missing !== undefined) check("missing", inScope);
  else if (writesToWholeScope(step) && isMany && missing > rowsAllowed(USUAL_SHARE, inScope))
    add("missing", USUAL_SHARE, inScope, `the limit is ${USUAL_SHARE} ${unlessSet}`);
  else if (isMany && (await emptiesEveryParent(session, step, sourceRows)))
    add(
      "missing",
      USUAL_COUNT,
      inScope,
      `the source is empty. The limit is then ${USUAL_COUNT} ${unlessSet}`,
    );
  const onWrites = limitOnWrites(step);
  if (onWrites !== undefined) check(onWrites, sourceRows);
  return breaches;
}

/** Without `within`, a truncated export looks like a mass removal. */
function writesToWholeScope({ missingOf }: MissingStep): boolean {
  return missingOf.within === undefined && missingOf.action !== "report";
}

/**
 * With `of`, an empty source takes every child from each of the run's parents. That is likely to be a failed
 * export, except where one parent was sent by itself, such as an order that has lost its lines.
 */
async function emptiesEveryParent(
  session: Session,
  { missingOf: { of, action } }: MissingStep,
  sourceRows: number,
): Promise<boolean> {
  if (of === undefined || action === "report" || sourceRows > 0) return false;
  const part = await partOfSource(session, of);
  const parents = await session.work.staged(of.index).get();
  const isSentByItself = (part === "pushed" || part === "inbox") && parents?.rows === 1;
  return !isSentByItself;
}

/** The step's limit on the kind of write that `missing` makes. */
function limitOnWrites({ missingOf }: MissingStep): keyof Guard | undefined {
  return { delete: "deleted" as const, update: "updated" as const, report: undefined }[missingOf.action];
}
