// The package exports these, so this file imports nothing: a user's compiler would have to follow.

/** The rows of one step that would fail for one reason. The line, value and message are the first one's. */
export interface ExpectedFailure {
  code: string;
  field?: string;
  /** The columns that the field's formula reads. */
  columns: string[];
  count: number;
  file?: string;
  line: number;
  value?: string;
  message: string;
}

export interface CheckedStep {
  name: string;
  /** The object, or the kind of target. */
  writes: string;
  rows: number;
  /** As far as that shows without a lookup, a plugin or a write. */
  rowsExpectedToFail: number;
  expectedFailures: ExpectedFailure[];
  /** The steps that it waits for. */
  after: string[];
  /** Fields that need records of later steps, and are filled in by a second pass. */
  linkedLater: string[];
  /** Fields that refer to the step's own object, so that its rows are written level by level. */
  selfReferences: string[];
  api: "rest" | "bulk" | "none";
  /** Estimates: to look up and compare, which is all that a run with no changes costs; and to write every row. */
  calls: { reading: number; writing: number };
}

/** `main` writes a step's rows, and `link` fills in the fields that had to wait. */
export interface CheckedPass {
  step: string;
  pass: "main" | "link";
  /** The passes that it waits for. */
  after: { step: string; pass: "main" | "link"; reason: string }[];
}

export interface CheckReport {
  integration: string;
  /** In the order that they run. */
  steps: CheckedStep[];
  /** A run leaves the org as if these had run one after another. A step with nothing to link has one pass. */
  passes: CheckedPass[];
  /** Estimates for the whole run, with its describes. */
  expectedApiCalls: { unchanged: number; allWritten: number };
  warnings: string[];
}
