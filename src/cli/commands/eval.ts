import { parseRow, prepareTrial, resultJson, runAlone, showResult } from "../../engine/trial/try-formula.js";
import type { Reading } from "../../formula/index.js";
import { EXIT, type ExitCode } from "../exit.js";
import { print, printJson } from "../terminal.js";

interface EvalOptions extends Reading {
  record?: string;
  org?: string;
  local?: string | true;
  json?: boolean;
}

export async function evaluate(text: string, options: EvalOptions): Promise<ExitCode> {
  const { record = "{}", org, local, json, timezone, dateOrder, decimalSeparator } = options;
  const data = parseRow(record, "--record", "USAGE");
  const reading = { timezone, dateOrder, decimalSeparator };
  const trial = prepareTrial(text, data, reading, "Give its values with --record.");
  const result =
    trial.formula.lookups.length === 0
      ? runAlone(trial)
      : await (
          await import("../eval-lookups.js")
        ).runWithOrg(trial, { org, localFolder: local === true ? "." : local });

  if (json) printJson(resultJson(result));
  else print(showResult(result));
  return EXIT.fine;
}
