export { fromData, toData } from "./cell.js";
export { type ColumnUse, readColumn } from "./column.js";
export {
  type Analysis,
  analyseFormula,
  columnFormula,
  compileFormula,
  type Formula,
  type FormulaOptions,
} from "./compile.js";
export { toBoolean, toDate, toDateTime, toNumber, toText } from "./convert.js";
export type { Data, Fields, TypedCell } from "./data.js";
export { FormulaError, type Problem, showCaret, type Span } from "./error.js";
export type { LookupUse, Name, PluginUse, Scope } from "./scope.js";
export {
  CLEAR,
  FormulaDate,
  FormulaDateTime,
  FormulaNumber,
  isBlank,
  PENDING,
  type Reading,
  type Value,
} from "./value.js";
export { areSeveralCurrencies, isCurrencyCode, signFits } from "./values/currency.js";
export { dateOrderShown } from "./values/date-text.js";
export { numberStyle } from "./values/number-text.js";
export { checkTimezone } from "./values/zone.js";
export { writeName, writeText } from "./write.js";
