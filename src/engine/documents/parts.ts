import type { Outcome } from "../../ledger/outcome.js";
import type { ObjectDescribe } from "../../salesforce/describe.js";
import type { GraphWrite } from "../../salesforce/graph/job.js";
import type { Journal } from "../workspace/workspace.js";

/** One step's share of a batch of documents. */
export interface Part {
  step: number;
  stepName: string;
  object: string;
  journal: Journal;
  /** For each outcome, the number of its row's document. */
  documents: number[];
  /** By the place of a create among the journal's writes. */
  pendingIds: Record<number, string>;
  /** The field that names a row's parent. */
  link?: string;
  /** Its rows are missing records, which no source has. */
  isMissing?: boolean;
}

/** A write with the place that it has in its part. */
export interface PartWrite extends GraphWrite {
  part: Part;
  at: number;
  outcome: Outcome;
}

/** The writes to send, parents first. Those of a document that has failed or been skipped are left out. */
export function writesOf(parts: Part[], described: ObjectDescribe[]): PartWrite[] {
  return parts.flatMap((part) => {
    const { journal, documents, pendingIds } = part;
    const object = described.find(({ name }) => name === part.object) as ObjectDescribe;
    return journal.writes.flatMap((write, at) => {
      const owner = journal.owners[at] as number;
      const outcome = journal.outcomes[owner] as Outcome;
      if (outcome.outcome !== "unchanged") return [];
      return {
        object,
        write,
        document: documents[owner] as number,
        pendingId: pendingIds[at],
        part,
        at,
        outcome,
      };
    });
  });
}

/** Each row of the parts, with its document. Parents come first. */
export function* rowsOf(parts: Part[]): Iterable<{ part: Part; outcome: Outcome; document: number }> {
  for (const part of parts)
    for (const [place, outcome] of part.journal.outcomes.entries())
      yield { part, outcome, document: part.documents[place] as number };
}
