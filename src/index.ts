export { compileFormula, FormulaError } from "./formula/index.js";
export type { Formula, FormulaOptions, Value } from "./formula/index.js";
export type { CheckedPass, CheckedStep, CheckReport, ExpectedFailure } from "./engine/check-report.js";
export type {
  Plugin,
  PluginContext,
  PluginRecord,
  PluginResult,
  Soql,
  SourcePlugin,
} from "./engine/plugins/types.js";
export { IntegrationError, type Mistake } from "./integration/mistake.js";
export type { Breach, RunStatus, RunSummary } from "./ledger/run.js";
export {
  approveRun,
  cancelRun,
  checkIntegration,
  eraseHistory,
  type HistoryOptions,
  recordHistory,
  RunError,
  runIntegration,
  type RunOptions,
  type UndoOptions,
  undoRun,
} from "./library.js";
export { LoadstoneError } from "./problems/error.js";
export type { Erasure, HistoryEntry } from "./history/entry.js";
