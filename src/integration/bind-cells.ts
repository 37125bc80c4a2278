import {
  analyseFormula,
  columnFormula,
  compileFormula,
  type LookupUse,
  type Problem,
  showCaret,
} from "../formula/index.js";
import type { ObjectDescribe } from "../salesforce/describe.js";
import type { Conversion } from "../salesforce/field-value.js";
import type { Evidence } from "../sources/evidence.js";
import { evidenceOf } from "../sources/proven-settings.js";
import { outerReference, shapeOfItems } from "./bind-lists.js";
import { bindRef, bindTableLookup, refuseLostRefs } from "./bind-local-lookups.js";
import type { Catalogue, Report } from "./bind-lookups.js";
import { columnAdvice, evidenceFor, onlyColumn } from "./column-doubts.js";
import { Columns } from "./columns.js";
import type { FieldRule, Integration, Step, Written } from "./integration.js";
import type { Cell, Lookup, Metadata, SourceShape } from "./mapping.js";
import type { Mistake } from "./mistake.js";
import { asLookup, parentKeyNamed } from "./parent-key.js";
import type { Table } from "./tables.js";
import { COMMENT_HINT } from "./yaml-slips.js";

export interface Binding {
  integration: Integration;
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
  private readonly evidence: Evidence;
  private readonly columnChecks: (() => void)[] = [];

  constructor(
    private readonly step: Step,
    private readonly conversion: Conversion,
    private readonly binding: Binding,
    private readonly shape: SourceShape | null = binding.metadata.sources[step.index] ?? null,
  ) {
    this.columns = new Columns(step, shape);
    this.evidence = shape?.evidence ?? {};
  }

  /** `object` is absent for an outbound step, and until it has been described. */
  bindField(rule: FieldRule, object: ObjectDescribe | undefined): Cell {
    const cell = this.bind(rule);
    if (rule.items !== undefined) return this.bindList(cell, rule, rule.items);
    const parentKey = object && parentKeyNamed(object, rule.target);
    if (parentKey === undefined) return cell;
    const { field, parent, key } = parentKey;
    const report = this.reporter(rule.target, { text: "", place: rule.place, quoted: false });
    if (parent === undefined) {
      const objects = field.referenceTo.slice(0, 5).join(" or ");
      const example = `"${field.referenceTo[0]}:${field.relationshipName}.${key}"`;
      report("WRONG_OBJECT", `${field.name} takes a record of ${objects}. Say which, as in ${example}.`);
      return cell;
    }
    cell.formula = asLookup(cell, parent, key);
    this.addLookup(cell, cell.formula.lookups.at(-1) as LookupUse, (code, message) => report(code, message));
    return cell;
  }

  bind({ target, formula: written, constant, optional, write }: Omit<FieldRule, "place">): Cell {
    const { conversion } = this;
    const cell: Cell = {
      name: target,
      constant,
      optional,
      write,
      conversion,
      lookups: new Map(),
      reads: new Set(),
    };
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

    const analysis = this.columns.has(written.text) ? undefined : analyseFormula(written.text, conversion);
    const problems = analysis?.problems ?? [];
    const isHeader =
      analysis === undefined ||
      (problems.length > 0 && LIKE_A_HEADER.test(written.text) && !CALL.test(written.text));
    const found = isHeader
      ? evidenceOf(this.evidence, [written.text])
      : evidenceFor(this.evidence, analysis.columns);
    const tables = analysis?.lookups.flatMap((use) => this.tableOf(use) ?? []) ?? [];
    const tableHasCommas = tables.some(
      ({ index }) => this.binding.metadata.sources[index]?.commaDecimalsSeen,
    );
    if (tableHasCommas || found.some(({ likeThousands }) => likeThousands !== undefined))
      cell.conversion = { ...conversion, commaDecimalsSeen: true };
    const options = { ...cell.conversion, now: this.binding.metadata.now };
    if (isHeader) cell.formula = columnFormula(written.text, options);
    else if (problems.length === 0) cell.formula = compileFormula(written.text, options);
    else for (const problem of problems) report(problem.code, this.reasonOf(problem, written), problem.span);
    cell.advice = columnAdvice(this.evidence, cell.formula?.columns ?? []);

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
    for (const use of uses?.lookups ?? []) this.addLookup(cell, use, report);
    refuseLostRefs(cell, report);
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

  private bindList(cell: Cell, { target, formula: written }: FieldRule, items: FieldRule[]): Cell {
    const report = this.reporter(target, written as Written);
    const { formula } = cell;
    const each = formula?.columns[0];
    if (formula === undefined) return cell;
    if (this.step.target === undefined)
      report("SETTING_INVALID", "A list is for outbound steps. Load its items in a step of their own.");
    else if (onlyColumn(formula) === undefined)
      report(
        "SETTING_INVALID",
        "each takes the path of a list, such as OpportunityLineItems, and no formula.",
      );
    else if (items.length === 0)
      report("SETTING_INVALID", "The list has no fields. Add lines such as sku: ProductCode.");
    if (each === undefined) return cell;

    const binder = new CellBinder(this.step, this.conversion, this.binding, shapeOfItems(this.shape, each));
    const cells = items.map((item) => binder.bindField(item, undefined));
    binder.checkColumns();
    for (const reference of binder.references) this.references.add(outerReference(reference) ?? each.text);
    for (const item of cells) {
      for (const [use, lookup] of item.lookups) cell.lookups.set(use, lookup);
      for (const object of item.reads) cell.reads.add(object);
      if (item.formula?.plugins.length)
        report(
          "SETTING_INVALID",
          `${item.name} calls a plugin, which answers for a row and not for an item. Move it out of the list.`,
        );
    }
    return { ...cell, list: { each, cells } };
  }

  private tableOf({ object, isRef }: LookupUse): Table | undefined {
    const wanted = object.name.toLowerCase();
    return isRef
      ? undefined
      : this.binding.integration.tables.find(({ name }) => name.toLowerCase() === wanted);
  }

  private resolve(use: LookupUse, conversion: Conversion, report: Report): Lookup | undefined {
    const { integration, catalogue, metadata } = this.binding;
    if (use.isRef) return bindRef(use, integration, catalogue, report);
    const table = this.tableOf(use);
    if (table === undefined) return catalogue.lookup(use, conversion, report);
    return bindTableLookup(use, table, metadata.sources[table.index], catalogue, report);
  }

  private addLookup(cell: Cell, use: LookupUse, report: Report): void {
    const lookup = this.resolve(use, cell.conversion, report);
    if (lookup === undefined) return;
    cell.lookups.set(use, lookup);
    for (const object of lookup.reads) cell.reads.add(object.toLowerCase());
  }

  /** The parser can only guess where a column's name ends. The source knows. */
  private reasonOf({ code, reason, span }: Problem, { text }: Written): string {
    const header = code === "FORMULA_SYNTAX" ? this.columns.headerAt(text, span) : undefined;
    if (header === undefined) return reason;
    return `A column with spaces or signs in its name goes in square brackets; write [${header.replaceAll("]", "]]")}].`;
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
