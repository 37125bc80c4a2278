import type { Run } from "../../ledger/run.js";
import { counted, withCommas } from "../../problems/counts.js";
import type { Preview } from "../../reports/changes.js";
import type { FieldSummary } from "../../reports/fields.js";
import { type ChangedRow, changedRow, type ChangeFilter } from "../find-changes.js";
import type { Paging } from "../paging.js";
import { paths, withQuery } from "../paths.js";
import { type Content, markup } from "./html.js";
import type { Page } from "./layout.js";
import { oldAndNew } from "./old-and-new.js";
import { type Column, pager, table } from "./parts.js";

const ROW: Column<ChangedRow> = {
  title: "Row",
  cell: ({ key, id, step, line }) =>
    markup`<span class="strong key">${key ?? id}</span><small>${step}, line ${line}</small>`,
};
const OUTCOME: Column<ChangedRow> = { title: "Outcome", cell: ({ outcome }) => outcome };
const VALUES: Column<ChangedRow> = {
  title: "Values",
  kind: "message",
  cell: ({ changes, note }) => [changes.map((change) => oldAndNew(change.field, change)), note],
};

/** What happens to the records that are there already. */
export function fieldsTable(run: Run, fields: FieldSummary[]): Content {
  if (fields.length === 0) return undefined;
  const count = (records: number): Content => records > 0 && withCommas(records);
  const columns: Column<FieldSummary>[] = [
    {
      title: "Field",
      cell: ({ step, field }) =>
        markup`<a class="strong" href="${withQuery(paths.changes(run.id), { step, field })}">${field}</a><small>${step}</small>`,
    },
    { title: "Changed", kind: "number", cell: ({ changed }) => count(changed) },
    { title: "Filled in", kind: "number", cell: ({ filled }) => count(filled) },
    {
      title: "Cleared",
      kind: "number",
      cell: ({ cleared }) => cleared > 0 && markup`<span class="cleared">${withCommas(cleared)}</span>`,
    },
    {
      title: "For example",
      kind: "message",
      cell: ({ examples = [] }) =>
        examples.map((example) => oldAndNew(example.key ?? `line ${example.line}`, example)),
    },
  ];
  return markup`<h2>Existing records, by field</h2>${table(fields, columns, "")}`;
}

/** Examples of the records that a dry run would create or delete, and of what it would send. */
export function previewTables(run: Run, previews: Preview[]): Content {
  return previews
    .filter(({ outcome }) => outcome !== "updated")
    .map(({ step, outcome, count, examples }) => {
      const rows = examples.map((example) => changedRow(step, example, true));
      const all = withQuery(paths.changes(run.id), { step, outcome });
      const hasValues = rows.some(({ changes, note }) => changes.length > 0 || note !== undefined);
      return markup`<h2>${step}: ${counted(count, "row")} would be ${outcome}</h2>${table(rows, hasValues ? [ROW, VALUES] : [ROW], "")}
        ${count > rows.length && markup`<p class="more"><a href="${all}">See all ${withCommas(count)}</a></p>`}`;
    });
}

interface ChangesView {
  run: Run;
  trail: Page["trail"];
  filter: ChangeFilter;
  rows: ChangedRow[];
  paging: Paging;
}

export function changesPage({ run, trail, filter, rows, paging }: ChangesView): Page {
  const here = paths.changes(run.id);
  const narrowed = [filter.step, filter.field, filter.outcome].filter(Boolean).join(" · ");
  return {
    title: `Changes of ${run.id}`,
    trail,
    content: markup`
      <div class="heading"><h1>${run.dryRun ? "What would change" : "What changed"}</h1>
        <p>${counted(paging.total, "row")}${narrowed && markup` of ${narrowed}. <a href="${here}">Show all changes</a>`}</p></div>
      ${table(rows, [ROW, OUTCOME, VALUES], "No row on this page.")}
      ${pager(paging, (page) => withQuery(here, { ...filter, page }))}`,
  };
}
