import { type Guard, rowsAllowed } from "../../integration/guard.js";
import type { MissingStep } from "../../integration/mapping.js";
import type { Breach } from "../../ledger/run.js";

/** With no guard of its own, a run is held when more than both of these are missing. */
const USUAL_COUNT = 10;
const USUAL_SHARE = "10%";

export interface MissingCounts {
  missing: number;
  inScope: number;
  sourceRows: number;
}

/** Where the whole source is the scope, a truncated export looks like a mass removal. */
function hasUsualLimit({ missingOf }: MissingStep): boolean {
  return missingOf.within === undefined && missingOf.action !== "report";
}

/** The step's limit on the kind of write that `missing` makes. */
function limitOnWrites({ missingOf }: MissingStep): keyof Guard | undefined {
  return { delete: "deleted" as const, update: "updated" as const, report: undefined }[missingOf.action];
}

export function limitsMissing(step: MissingStep): boolean {
  const { guard } = step.missingOf.step.settings;
  const onWrites = limitOnWrites(step);
  return hasUsualLimit(step) || guard.missing !== undefined || (onWrites !== undefined && onWrites in guard);
}

export function missingBreaches(
  step: MissingStep,
  { missing, inScope, sourceRows }: MissingCounts,
): Breach[] {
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

  const isUnusual = missing > USUAL_COUNT && missing > rowsAllowed(USUAL_SHARE, inScope);
  if (hasUsualLimit(step) && sourceRows === 0)
    add("missing", guard.missing ?? USUAL_SHARE, inScope, "the source is empty");
  else if (guard.missing !== undefined) check("missing", inScope);
  else if (hasUsualLimit(step) && isUnusual)
    add(
      "missing",
      USUAL_SHARE,
      inScope,
      `the limit is ${USUAL_SHARE} unless guard: { missing } sets another`,
    );
  const onWrites = limitOnWrites(step);
  if (onWrites !== undefined) check(onWrites, sourceRows);
  return breaches;
}
