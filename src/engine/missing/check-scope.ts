import { isMissingStep, type Mapping } from "../../integration/mapping.js";
import type { Mistake } from "../../integration/mistake.js";
import { Refusal } from "../../salesforce/connection/failures.js";
import type { Org } from "../../salesforce/org.js";
import { scanStatement } from "../../salesforce/scan.js";
import { scanOf } from "./find.js";

/** Only the org can judge a `where`. It is asked before any write, about a record that cannot exist. */
export async function scopeMistakes({ steps }: Mapping, org: () => Org): Promise<Mistake[]> {
  const mistakes: Mistake[] = [];
  for (const step of [...steps.values()].filter(isMissingStep)) {
    if (step.missingOf.where === undefined) continue;
    try {
      const pages = org().query(scanStatement(scanOf(step), "Id = null"));
      await pages[Symbol.asyncIterator]().next();
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      mistakes.push({
        code: error.code,
        place: step.missingOf.step.settings.place("missing", "where"),
        subject: step.name,
        message: `Salesforce refuses this condition. Write only what would follow WHERE, with no ORDER BY or LIMIT. ${error.message}`,
      });
    }
  }
  return mistakes;
}
