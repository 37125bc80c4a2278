import {
  analyseFormula,
  columnFormula,
  compileFormula,
  type FormulaOptions,
  showCaret,
} from "../formula/index.js";
import type { Conversion } from "../salesforce/field-value.js";
import type { Catalogue, Report } from "./bind-lookups.js";
import { Columns } from "./columns.js";
import type { FieldRule, Step, Written } from "./integration.js";
import type { Cell, Metadata } from "./mapping.js";
import type { Mistake } from "./mistake.js";
import { COMMENT_HINT } from "./yaml-slips.js";

export interface Binding {
  metadata: Metadata;
  catalogue: Catalogue;
  mistakes: Mistake[];
  warnings: Mistake[];
  /** Where each plugin is called, so that one that cannot be loaded is reported there. */
  pluginCalls: { name: string; report: (code: string, message: string) => void }[];
}

/** Words with spaces and punctuation, but nothing that only a formula would have. */
const LIKE_A_HEADER = /^[^"'“”[\]&|=<>*+^,]+$/;
const CALL = /\w\(|\b[A-Z]{2,} +\(/;

/** Compiles one step's formulas, and resolves the columns, lookups and plugins in them. */
export class CellBinder {
  readonly references = new Set<string>();
  private readonly columns: Columns;
  private readonly options: FormulaOptions;
  private readonly columnChecks: (() => void)[] = [];

  constructor(
    private readonly step: Step,
    private readonly conversion: Conversion,
    private readonly binding: Binding,
  ) {
    this.columns = new Columns(step, binding.metadata.sources[step.index] ?? null);
    this.options = { ...conversion, now: binding.metadata.now };
  }

  bind({ target, formula: written, constant, optional }: Omit<FieldRule, "place">): Cell {
    const cell: Cell = { name: target, constant, optional, lookups: new Map(), reads: new Set() };
    if (written === undefined) return cell;
    const report = this.reporter(target, written);
    if (written.text === "") {
      report("FORMULA_MISSING", "There is no formula here. Name a column, or write NULL to clear the field.");
      return cell;
    }

    if (written.comment !== undefined && this.columns.has(`${written.text} ${written.comment}`.trim())) {
      report("YAML_SYNTAX", `The source has a column ${written.text} ${written.comment}.`);
      return cell;
    }

    const analysis = this.columns.has(written.text) ? undefined : analyseFormula(written.text, this.options);
    const problems = analysis?.problems ?? [];
    const isHeader =
      analysis === undefined ||
      (problems.length > 0 && LIKE_A_HEADER.test(written.text) && !CALL.test(written.text));
    if (isHeader) cell.formula = columnFormula(written.text, this.options);
    else if (problems.length === 0) cell.formula = compileFormula(written.text, this.options);
    else for (const { code, reason, span } of problems) report(code, reason, span);

    const uses = cell.formula ?? analysis;
    for (const use of uses?.columns ?? []) {
      this.references.add(use.text);
      this.columns.note(use);
      const alone = use.text === written.text;
      const constantHint = `${written.quoted ? " YAML takes the outer quotes away." : ""} For a constant, write { value: ${JSON.stringify(written.text)} }.`;
      this.columnChecks.push(() => {
        const problem = this.columns.problem(use);
        if (problem !== undefined)
          report(
            "UNKNOWN_COLUMN",
            alone ? problem + constantHint : problem,
            alone ? { start: 0, end: written.text.length } : use.span,
          );
      });
    }
    for (const use of uses?.lookups ?? []) {
      const lookup = this.binding.catalogue.lookup(use, this.conversion, report);
      if (lookup === undefined) continue;
      cell.lookups.set(use, lookup);
      for (const object of lookup.reads) cell.reads.add(object.toLowerCase());
    }
    for (const { name, span } of uses?.plugins ?? []) {
      this.binding.pluginCalls.push({ name, report: (code, message) => report(code, message, span) });
      for (const object of this.binding.metadata.plugins.get(name)?.reads ?? [])
        cell.reads.add(object.toLowerCase());
    }
    return cell;
  }

  checkColumns(): void {
    for (const check of this.columnChecks) check();
  }

  private reporter(target: string, { text, place, comment }: Written): Report {
    return (code, message, span) => {
      this.binding.mistakes.push({
        code,
        place,
        subject: `${this.step.name}.${target}`,
        message: comment === undefined ? message : `${message} ${COMMENT_HINT}`,
        caret: span && showCaret(text, span),
      });
    };
  }
}
