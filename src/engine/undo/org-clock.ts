import type { Ledger } from "../../ledger/ledger.js";
import type { Run } from "../../ledger/run.js";
import { fieldNamed, type ObjectDescribe } from "../../salesforce/describe.js";
import { idField } from "../records/overlay-find.js";
import type { StepContext } from "../tasks/session.js";

// An undo saves old records, whose CreatedDate says nothing of the org's clock. So it measures that clock once.

const LEAD = "clockLead";
/** A stamp has whole seconds, and is set some time before the answer arrives. */
const SLACK_MS = 2000;

/** Notes how far the org's clock is ahead of this machine's, from a record that has just been saved. */
export async function noteOrgClock(
  { session, records }: StepContext,
  object: ObjectDescribe,
  id: string,
): Promise<void> {
  const kept = session.host.ledger.kept(session.run.id);
  if (fieldNamed(object, "LastModifiedDate") === undefined || (await kept.get(LEAD)) !== undefined) return;
  let lead = 0;
  await records.find([
    {
      object: object.name,
      keyFields: [idField()],
      keys: [[id]],
      select: ["LastModifiedDate"],
      onRecord: (record) => (lead = Date.parse(record.LastModifiedDate as string) - Date.now()),
    },
  ]);
  await kept.put(LEAD, lead > 0 ? lead + SLACK_MS : 0);
}

/** No stamp that the run left on a record is later than this, as far as the org's clock is known. */
export async function endOnOrgClock(ledger: Ledger, run: Run): Promise<number> {
  return (run.finishedAt ?? Date.now()) + ((await ledger.kept(run.id).get<number>(LEAD)) ?? 0);
}
