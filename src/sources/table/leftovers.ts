import { unguardCell } from "../../formula/spreadsheet-guard.js";
import { withCommas } from "../../problems/counts.js";
import { isNullMarker, isRoundedOff, isSpreadsheetError } from "../cell-marks.js";
import { LineList } from "../line-list.js";
import type { Row } from "../source.js";
import type { TableOptions } from "../table.js";

/** Text that another program left in place of a value. It is loaded as it stands, so it is warned of. */
interface Kind {
  matches(text: string, options: TableOptions): boolean;
  /** Follows "3 cells hold". */
  what: string;
  advice(examples: string[]): string;
}

/** Every cell passes through this, so that only the few that could be of some kind are looked at further. */
const SUSPECT = /^ *(?:[#'\\]|[(<[]?(?:NULL|null)|N\/A|n\/a|NaN|\d[\d.,]{0,14}E\+)/;

const asNulls = (examples: string[]): string =>
  `To read them as blank, set \`nulls: [${examples.map((text) => JSON.stringify(text)).join(", ")}]\`.`;

const KINDS: Kind[] = [
  {
    matches: isSpreadsheetError,
    what: "a spreadsheet error, which would be loaded as text",
    advice: asNulls,
  },
  {
    matches: isNullMarker,
    what: "a mark for no value, which would be loaded as text",
    advice: asNulls,
  },
  {
    matches: isRoundedOff,
    what: "a number that a spreadsheet has rounded off",
    advice: ([example]) =>
      `The last digits of ${example} are lost: export the file again without saving it in Excel, or list such texts in \`nulls\`.`,
  },
  {
    matches: (text, { apostrophes }) => apostrophes === undefined && unguardCell(text) !== text,
    what: "an apostrophe before =, +, - or @, as an export adds it to stop a formula",
    advice: () =>
      "Set `apostrophes: remove` to take it off, or `apostrophes: keep` if it belongs to the text.",
  },
];

const MOST_NAMED = 8;

interface Found {
  lines: LineList;
  columns: Set<string>;
  examples: Set<string>;
}

/** Counts the leftovers in a table's rows, for one note on each kind. */
export class Leftovers {
  private readonly found = new Map<Kind, Found>();
  private readonly nulls: Set<string>;

  constructor(private readonly options: TableOptions) {
    this.nulls = new Set([options.nulls ?? []].flat().map((text) => text.trim()));
  }

  look(row: Row): void {
    for (const column in row.data) {
      const cell = row.data[column];
      if (typeof cell === "string" && SUSPECT.test(cell)) this.count(cell.trim(), column, row);
    }
  }

  private count(text: string, column: string, { line, error, cellErrors }: Row): void {
    if (error || this.nulls.has(text) || (cellErrors && Object.hasOwn(cellErrors, column))) return;
    const kind = KINDS.find((it) => it.matches(text, this.options));
    if (!kind || this.isLookedFor(text, column)) return;
    const found = this.found.get(kind) ?? { lines: new LineList(), columns: new Set(), examples: new Set() };
    this.found.set(kind, found);
    found.lines.add(line);
    found.columns.add(column);
    if (found.examples.size < MOST_NAMED) found.examples.add(text);
  }

  /** As by IF(Phone = "#N/A", NULL, Phone), which clears the field where `nulls` would keep it. */
  private isLookedFor(text: string, column: string): boolean {
    const formulas = this.options.formulasWithText?.get(column.toLowerCase()) ?? [];
    return formulas.some((formula) => formula.includes(`"${text}"`));
  }

  notes(): string[] {
    return [...this.found].map(([kind, { lines, columns, examples }]) => {
      const cells = lines.count === 1 ? "1 cell holds" : `${withCommas(lines.count)} cells hold`;
      const named =
        [...columns].slice(0, MOST_NAMED).join(", ") + (columns.size > MOST_NAMED ? " and more" : "");
      return `${this.options.name}: ${cells} ${kind.what} (${named}; ${lines.toString()}). ${kind.advice([...examples])}`;
    });
  }
}
