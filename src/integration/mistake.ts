import { counted } from "../problems/counts.js";
import { LoadstoneError } from "../problems/error.js";

/** Something wrong with an integration or its sources, found before any write. */
export interface Mistake {
  code: string;
  message: string;
  /** `file:line`, where the message does not say it. */
  place?: string;
  /** The step, and the field if there is one. */
  subject?: string;
  /** The formula's line, with a caret under it. */
  caret?: string;
}

/** A mistake before its place is known. */
export type Fault = Pick<Mistake, "code" | "message">;

export function showMistake({ place, subject, message, caret }: Mistake): string {
  const headline = [place, subject, message].filter((part) => part !== undefined).join(": ");
  return caret === undefined ? headline : `${headline}\n${caret.replace(/^/gm, "    ")}`;
}

/** All the mistakes that were found, so that one round of editing can mend them. */
export class IntegrationError extends LoadstoneError {
  override name = "IntegrationError";

  constructor(readonly mistakes: Mistake[]) {
    super(
      "INTEGRATION_INVALID",
      `${counted(mistakes.length, "mistake")}, so nothing was written:\n\n${mistakes.map(showMistake).join("\n\n")}`,
    );
  }
}
