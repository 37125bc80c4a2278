import { QUOTED_TEXT } from "../../salesforce/soql.js";
import type { Step } from "../integration.js";

/**
 * Whether a step's source is a query that names an object. It goes by the word, which also finds
 * `Account.Name` and `FROM Opportunities`. One too many only adds a wait.
 */
export function queries({ reader }: Step, object: string): boolean {
  if (reader.soql === undefined) return false;
  const stem = object.replace(/__c$|y$/i, "").replace(/\W/g, "");
  const withoutLiterals = reader.soql.replace(QUOTED_TEXT, "");
  return new RegExp(`\\b${stem}(s|y|ies|__c|__r|s__r)?\\b`, "i").test(withoutLiterals);
}
