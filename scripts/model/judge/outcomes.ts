import { missingOwner } from "../cases/case.js";
import type { Prediction } from "../naive/run.js";
import type { Outcome, RowResult } from "../naive/world.js";
import type { SeenRow, SeenRun } from "../product.js";
import { type Difference, recordDifferences, renamed } from "./difference.js";

/** The model's name for each record, by the org's Id. */
export type Names = Map<string, string>;

/** A new record is known by the Id that the product gives for a row that reached it. */
export function withNewNames(known: Names, { results }: Prediction, run: SeenRun): Names {
  const names = new Map(known);
  for (const [step, rows] of Object.entries(results))
    for (const [index, { id }] of rows.entries()) {
      const given = missingOwner(step) ? undefined : run.rows[step]?.[index]?.id;
      if (id !== undefined && given !== undefined && !names.has(given) && ![...names.values()].includes(id))
        names.set(given, id);
    }
  return names;
}

export function judgeRun(prediction: Prediction, run: SeenRun, known: Names): Difference | undefined {
  const names = run.dry ? undefined : withNewNames(known, prediction, run);
  const steps = new Set([...Object.keys(prediction.results), ...Object.keys(run.rows)]);
  const rows = [...steps].flatMap((step) => {
    const judge = missingOwner(step) === undefined ? judgeRows : judgeMissing;
    return judge(step, prediction.results[step] ?? [], run.rows[step] ?? [], names);
  });
  const records = names ? recordDifferences(prediction.world.records, renamed(run.records, names)) : [];
  if (rows.length === 0 && records.length === 0) return undefined;
  return {
    kind: rows[0]?.kind ?? "records differ",
    detail: [...rows.map(({ detail }) => detail), ...records].join("\n"),
  };
}

/** Missing records come in no particular order. */
function judgeMissing(
  step: string,
  expected: RowResult[],
  seen: SeenRow[],
  names: Names | undefined,
): Difference[] {
  const due = expected
    .map(({ outcome, id = "" }) => `${outcome} ${names ? id : ""}`)
    .sort()
    .join();
  const given = seen
    .map(({ outcome, id = "" }) => `${outcome} ${names?.get(id) ?? ""}`)
    .sort()
    .join();
  return due === given
    ? []
    : [{ kind: "missing records", detail: `${step} should have [${due}], and has [${given}]` }];
}

function judgeRows(
  step: string,
  expected: RowResult[],
  seen: SeenRow[],
  names: Names | undefined,
): Difference[] {
  if (expected.length !== seen.length)
    return [
      {
        kind: "number of rows",
        detail: `${step} should have ${expected.length} rows, and has ${seen.length}`,
      },
    ];
  const differences: Difference[] = [];
  for (const [index, result] of expected.entries()) {
    const { outcome, number, id, code, message } = seen[index]!;
    const where = `${step} row ${number}`;
    if (!allowedOutcomes(expected, seen, index).includes(outcome)) {
      const due = result.cause === undefined ? result.outcome : `${result.outcome} (${result.cause})`;
      const given = code === undefined ? outcome : `${outcome} (${code})`;
      differences.push({
        kind: `${due}, but ${given}`,
        detail: `${where} should be ${due}, and is ${given} ${message ?? ""}`,
      });
    } else if (
      names &&
      outcome === "failed" &&
      result.row.savedAs === undefined &&
      (id === undefined) !== (result.id === undefined)
    )
      differences.push({
        kind: "record of a failed row",
        detail: `${where} should ${id === undefined ? "" : "not "}have been saved without its link`,
      });
    else if (names && id !== undefined && result.id !== undefined && names.get(id) !== result.id)
      differences.push({
        kind: "Id of a row",
        detail: `${where} should name ${result.id}, not ${names.get(id) ?? id}`,
      });
  }
  return differences;
}

/** A row may be `merged` into a later one with its key, which then has the outcome of them all. */
function allowedOutcomes(expected: RowResult[], seen: SeenRow[], index: number): string[] {
  const result = expected[index]!;
  if (result.outcome === "failed" || result.outcome === "skipped") return [result.outcome];
  const sharesRecord = (other: RowResult): boolean => {
    if (other.id !== undefined && result.id !== undefined) return other.id === result.id;
    const wentThrough = other.outcome !== "failed" && other.outcome !== "skipped";
    return wentThrough && other.key !== undefined && other.key === result.key;
  };

  const together: Outcome[] = [result.outcome];
  // A row whose link then failed is `failed`, whether or not the rest of it was merged.
  let updatesOfFailed = 0;
  for (let earlier = index - 1; earlier >= 0; earlier--) {
    const other = expected[earlier]!;
    if (!sharesRecord(other)) continue;
    if (other.savedAlone === "updated") updatesOfFailed++;
    if (other.outcome === "failed" || seen[earlier]!.outcome === "skipped") continue;
    if (seen[earlier]!.outcome !== "merged") break;
    together.push(other.outcome);
  }
  const strongest = (["deleted", "created", "updated"] as const).find((outcome) =>
    together.includes(outcome),
  );
  const allowed: string[] = [strongest ?? "unchanged"];
  // A second update may have put back what the first changed.
  const updates = updatesOfFailed + together.filter((outcome) => outcome === "updated").length;
  if (strongest === "updated" && (updates > 1 || result.putLinkBack)) allowed.push("unchanged");
  if (result.outdated && result.outcome === "unchanged") allowed.push("skipped");
  // The row may have been saved together with an earlier one, whose link then failed.
  for (const other of expected.slice(0, index))
    if (other.id === result.id && (other.savedAlone === "created" || other.savedAlone === "updated"))
      allowed.push(other.savedAlone);
  if (expected.slice(index + 1).some(sharesRecord)) allowed.push("merged");
  return allowed;
}

export function judgeCounts(dry: SeenRun, real: SeenRun): Difference | undefined {
  const counts = ({ rows }: SeenRun): string =>
    Object.entries(rows)
      .map(
        ([step, seen]) =>
          `${step}: ${seen
            .map(({ outcome }) => outcome)
            .sort()
            .join(" ")}`,
      )
      .join("; ");
  if (counts(dry) === counts(real)) return undefined;
  return { kind: "counts differ from the dry run's", detail: `dry  ${counts(dry)}\nreal ${counts(real)}` };
}
