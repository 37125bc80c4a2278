import { broughtBy, DOUBTFUL, NOT_KNOWN, NOTHING, VALUE } from "../ledger/brought.js";
import type { Failure } from "../ledger/outcome.js";
import { idOf } from "../ledger/row-place.js";
import type { StepSummary } from "../ledger/run.js";
import { Draft } from "./draft.js";
import { ageOfRows, type Entry, hashOf, type Kind } from "./entry.js";
import { haveOneSource, readsOwnSource, recordNames, type RunStep, type Taking } from "./taking.js";

/** A failure as it is compared with another of the same row. */
interface Version extends RunStep {
  entry: Entry;
  kind: Kind;
}

/** Lists a step's failed rows. Where two runs failed on the same row, only the newer stays. */
export async function takeFailures(taking: Taking, step: StepSummary): Promise<void> {
  const { ledger, list, run } = taking;
  if (step.failed + step.unknown === 0) return;
  const age = ageOfRows(run, step);
  const isRetried = run.retry !== undefined && step.missingOf === undefined;
  const isReading = await readsOwnSource(ledger, { run, step });

  for (const batch of await ledger.failedBatches(run.id, step)) {
    const rows = (await ledger.failuresOfBatch(run.id, step.index, batch)).map((failure) => ({
      failure,
      place: { age, step: step.name, number: failure.number },
      names: recordNames({ run, step }, failure),
      content: hashOf(`${step.name} ${JSON.stringify(failure.row.data)}`),
    }));
    const draft = await Draft.open(
      list,
      rows.map(({ place }) => idOf(place)),
      rows.flatMap(({ names, content }) => [...names, content]),
    );
    for (const { failure, place, names, content } of rows) {
      const earlier = draft.get(idOf(place));
      // The row has left the list since it first failed, and failing again does not bring it back.
      if (isRetried && earlier === undefined) continue;
      const kind = kindOf(taking, step, failure);
      const { code, field } = failure.error;
      const needs = broughtBy(failure, step);
      // A retry that stopped before it had mapped the row knows less of it than the run before did.
      const known = names.length > 0 || failure.row.corrected !== undefined ? names : (earlier?.names ?? []);
      const entry: Entry = {
        ...{ ...place, runId: run.id, batch, needs, times: earlier?.times ?? 1 },
        causeId: draft.addCause({ kind, step: step.name, code, field, object: step.object }),
        names: names.length > 0 && !needs.includes(NOT_KNOWN) ? names : [...new Set([...known, content])],
      };
      const others = draft
        .named([...names, content])
        .filter((other) => other.step === step.name && other.age !== age);
      await enter(taking, draft, { run, step, entry, kind }, others, { content, isReading });
    }
    await draft.save();
  }
}

function kindOf({ isUndone }: Taking, { missingOf }: StepSummary, { outcome }: Failure): Kind {
  if (outcome === "unknown") return "unknown";
  if (missingOf !== undefined) return "missing";
  return isUndone ? "undone" : "failed";
}

async function enter(
  { runs }: Taking,
  draft: Draft,
  own: Version,
  others: Entry[],
  { content, isReading }: { content: string; isReading: boolean },
): Promise<void> {
  for (const entry of others.sort((a, b) => a.age - b.age)) {
    const place = await runs.stepOf(entry);
    if (place === undefined) continue;
    const other = { ...place, entry, kind: draft.causeOf(entry).kind };
    const isEqual = entry.names.includes(content);
    if (entry.age > own.entry.age) {
      if (standsFor(other, own, { isEqual, isReadAgain: false })) return draft.remove(idOf(own.entry));
    } else if (standsFor(own, other, { isEqual, isReadAgain: isReading && haveOneSource(own, other) })) {
      draft.remove(idOf(entry));
      own.entry.times += entry.times;
    }
  }
  draft.put(own.entry);
}

/** A blank Id makes a new record each time. */
const hasKey = ({ step }: Version): boolean => step.key.some((name) => name !== "Id");

/** Whether loading the newer row would leave nothing of the older to be loaded. */
function standsFor(newer: Version, older: Version, how: { isEqual: boolean; isReadAgain: boolean }): boolean {
  if (newer.kind === "unknown" || newer.kind === "undone" || older.kind === "unknown") return false;
  // Without a key, two equal rows are two records, unless they are one line that has been read twice.
  if (how.isEqual) return how.isReadAgain || hasKey(newer) || hasKey(older);
  if (newer.step.object === undefined) return true;
  return older.step.fields.every((field, at) => {
    const needed = older.entry.needs[at];
    if (needed === NOTHING || (how.isReadAgain && needed !== VALUE)) return true;
    const brought = newer.entry.needs[newer.step.fields.indexOf(field)];
    return brought === VALUE || brought === DOUBTFUL;
  });
}
