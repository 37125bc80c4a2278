import { PENDING } from "../../formula/index.js";
import { type Cell, type InboundStep, selfReferences } from "../../integration/mapping.js";
import type { Intercept } from "../map/evaluate-cell.js";
import { signature } from "../map/lookups.js";
import { mapRows } from "../map/map-rows.js";
import type { MappedRow } from "../map/mapped-row.js";
import type { StepContext } from "../session.js";
import { BATCHES_PER_PREPARE } from "../task.js";
import { chunkName, type Staged } from "../workspace.js";
import { addresser, lockingCell, valueOf } from "../write/address.js";
import { wouldAnswer } from "../write/outcomes.js";
import { hash } from "./hashes.js";

/** Pairs of a row and the hash of a lookup on the step's own object. */
export interface Links {
  rows: number[];
  hashes: number[];
}

/** How a step's rows bear on each other. Rows are named by their place in the source; 0 is "none". */
export interface Survey {
  identities: Float64Array;
  parents: Float64Array;
  /** The lookups that each row makes, and those that its record will answer. */
  asks: Links;
  answers: Links;
}

const callsPlugin = (cell: Cell | undefined): boolean => (cell?.formula?.plugins.length ?? 0) > 0;

/** The cells that a survey has to evaluate in earnest, and those of which it needs only the questions. */
function surveyCells(step: InboundStep): { earnest: Cell[]; selves: Cell[]; parent?: Cell; when?: Cell } {
  const selves = step.step.operation === "delete" ? [] : selfReferences(step);
  const ownKeys = selves
    .flatMap((cell) => [...cell.lookups.values()])
    .filter(({ index }) => index.object === step.object);
  const answering = step.cells.filter(({ field }) =>
    ownKeys.some(({ index }) => index.keyFields.includes(field)),
  );
  const earnest = [...new Set([...step.key, ...answering])];
  const locking = lockingCell(step);
  const costs = [...earnest, ...selves].some(({ reads }) => reads.size > 0);
  return {
    earnest,
    selves,
    parent: callsPlugin(locking) ? undefined : locking,
    when: costs && !callsPlugin(step.when) ? step.when : undefined,
  };
}

/** Whether the survey asks the org, and so has to wait for the step's parents. */
export function surveyNeedsOrg(step: InboundStep): boolean {
  const { earnest, selves } = surveyCells(step);
  return [...earnest, ...selves].some((cell) => cell.lookups.size > 0 || callsPlugin(cell));
}

/** Undefined when there is nothing to learn: one batch has no neighbours, and only levels would split it. */
export async function surveyRows(
  context: StepContext<InboundStep>,
  staged: Staged,
): Promise<Survey | undefined> {
  const { step, session } = context;
  const { earnest, selves, parent, when } = surveyCells(step);
  if (selves.length === 0 && (staged.chunks <= 1 || (earnest.length === 0 && parent === undefined)))
    return undefined;

  const survey: Survey = {
    identities: new Float64Array(staged.rows),
    parents: new Float64Array(staged.rows),
    asks: { rows: [], hashes: [] },
    answers: { rows: [], hashes: [] },
  };
  const address = addresser(step, "main");
  const cells = [...earnest, ...selves, ...(parent ? [parent] : [])];
  const parentPlace = step.cells.findIndex((cell) => cell === parent);
  let place = 0;

  for (let chunk = 0; chunk < staged.chunks; chunk += BATCHES_PER_PREPARE) {
    const parents = new Map<MappedRow, string>();
    const asked = new Map<MappedRow, Map<string, boolean>>();
    const intercept: Intercept = (row, cell, { index, key }, { returns }) => {
      if (cell === parent && !parents.has(row)) parents.set(row, key);
      if (cell === when || earnest.includes(cell)) return false;
      if (!selves.includes(cell)) return true;
      if (index.object !== step.object) return false;
      asked.set(
        row,
        (asked.get(row) ?? new Map<string, boolean>()).set(signature(index, key), returns === 0),
      );
      return true;
    };
    const chunks = Array.from({ length: Math.min(BATCHES_PER_PREPARE, staged.chunks - chunk) }, (_, at) =>
      chunkName(step.step.index, chunk + at),
    );
    const batches = await Promise.all(
      chunks.map(async (name) => ({ cells, rows: await session.work.getRows([name]) })),
    );

    for (const row of (await mapRows(context, batches, { when, intercept })).flat()) {
      const found = address(row);
      if (found !== PENDING && "identity" in found && found.identity !== undefined)
        survey.identities[place] = hash(found.identity);
      const parentKey = parents.get(row) ?? row.values[parentPlace];
      if (typeof parentKey === "string") survey.parents[place] = hash(parentKey);
      if (selves.length > 0) {
        const answers = wouldAnswer(session.mapping, step, (name) => valueOf(step, row, name));
        for (const answer of answers) add(survey.answers, place, answer);
        // A row that reads a value of its own record wants what is there now. Only its own Id has to wait.
        for (const [question, wantsId] of asked.get(row) ?? [])
          if (wantsId || !answers.includes(question)) add(survey.asks, place, question);
      }
      place++;
    }
  }
  return survey;
}

function add(links: Links, row: number, question: string): void {
  links.rows.push(row);
  links.hashes.push(hash(question));
}
