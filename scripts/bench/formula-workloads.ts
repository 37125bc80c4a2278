import type { Decimal } from "decimal.js";

/** Cells as a CSV file gives them, and two prices as a library caller's JavaScript numbers. */
export type BenchRow = Record<
  "First" | "Last" | "Email" | "Country" | "Created" | "Vat" | "Turnover" | "Quantity" | "Price" | "Discount",
  string
> & { Units: number; Cost: number };

/** One job, written in each contender's own language. */
export interface Workload {
  name: string;
  kind: "text" | "arithmetic";
  loadstone: string;
  jsonata: string;
  cel?: string;
  sformula?: string;
  /** Hand-written, so the least that a formula built on decimal.js could cost. */
  decimal?: (row: BenchRow, Exact: typeof Decimal) => Decimal;
  javascript: (row: BenchRow) => string | number;
}

export const WORKLOADS: Workload[] = [
  {
    name: "join",
    kind: "text",
    loadstone: 'First & " " & Last',
    jsonata: 'First & " " & Last',
    cel: 'First + " " + Last',
    javascript: (row) => `${row.First} ${row.Last}`,
  },
  {
    name: "clean",
    kind: "text",
    loadstone: 'UPPER(Last) & " <" & LOWER(TRIM(Email)) & ">"',
    jsonata: '$uppercase(Last) & " <" & $lowercase($trim(Email)) & ">"',
    cel: 'Last.upperAscii() + " <" + Email.trim().lowerAscii() + ">"',
    javascript: (row) => `${row.Last.toUpperCase()} <${row.Email.trim().toLowerCase()}>`,
  },
  {
    name: "choose",
    kind: "text",
    loadstone: 'IF(Country = "DE", "Germany", IF(CONTAINS(Email, ".org"), "Charity", "Other"))',
    jsonata: 'Country = "DE" ? "Germany" : $contains(Email, ".org") ? "Charity" : "Other"',
    cel: 'Country == "DE" ? "Germany" : Email.contains(".org") ? "Charity" : "Other"',
    javascript: (row) =>
      row.Country === "DE" ? "Germany" : row.Email.includes(".org") ? "Charity" : "Other",
  },
  {
    name: "slice",
    kind: "text",
    loadstone: 'SUBSTR(Created,6,8) & "." & SUBSTR(Created,4,6) & "." & SUBSTR(Created,0,4)',
    jsonata: '$substring(Created,6,2) & "." & $substring(Created,4,2) & "." & $substring(Created,0,4)',
    cel: 'Created.substring(6,8) + "." + Created.substring(4,6) + "." + Created.substring(0,4)',
    javascript: ({ Created }) => `${Created.slice(6, 8)}.${Created.slice(4, 6)}.${Created.slice(0, 4)}`,
  },
  {
    name: "tax",
    kind: "arithmetic",
    loadstone: "(Vat/100)*Turnover",
    jsonata: "($number(Vat)/100)*$number(Turnover)",
    sformula: "(VALUE(Vat)/100)*VALUE(Turnover)",
    decimal: (row, Exact) => new Exact(row.Vat).div(100).times(row.Turnover),
    javascript: (row) => (Number(row.Vat) / 100) * Number(row.Turnover),
  },
  {
    name: "line total",
    kind: "arithmetic",
    loadstone: "Quantity*Price/100*(100-Discount)",
    jsonata: "$number(Quantity)*$number(Price)/100*(100-$number(Discount))",
    sformula: "VALUE(Quantity)*VALUE(Price)/100*(100-VALUE(Discount))",
    decimal: (row, Exact) =>
      new Exact(row.Quantity).times(row.Price).div(100).times(new Exact(100).minus(row.Discount)),
    javascript: (row) => ((Number(row.Quantity) * Number(row.Price)) / 100) * (100 - Number(row.Discount)),
  },
  {
    name: "number cells",
    kind: "arithmetic",
    loadstone: "Units*Cost*1.19",
    jsonata: "Units*Cost*1.19",
    sformula: "Units*Cost*1.19",
    decimal: (row, Exact) => new Exact(row.Units).times(row.Cost).times(1.19),
    javascript: (row) => row.Units * row.Cost * 1.19,
  },
  {
    // The worst case: most quotients run to all 39 digits, where the others stop at 16 or 20.
    name: "long division",
    kind: "arithmetic",
    loadstone: "Turnover/Quantity",
    jsonata: "$number(Turnover)/$number(Quantity)",
    sformula: "VALUE(Turnover)/VALUE(Quantity)",
    decimal: (row, Exact) => new Exact(row.Turnover).div(row.Quantity),
    javascript: (row) => Number(row.Turnover) / Number(row.Quantity),
  },
];

/** The same rows on every run. */
export function benchRows(count: number): BenchRow[] {
  let seed = 20_310_314;
  const below = (limit: number): number => (seed = (seed * 48_271) % 2_147_483_647) % limit;
  const pick = (...choices: string[]): string => choices[below(choices.length)]!;
  const money = (): string => ((100 + below(500_000)) / 100).toFixed(2);
  const rows = Array.from({ length: count }, (_, index) => ({
    First: pick("Ada", "Bram", "Cleo", "Dorian", "Elspeth"),
    Last: pick("Quill", "Marlow", "Fennel", "Ashgrove", "Thistlewood"),
    Email: ` Buyer.${index}@Example.${pick("com", "org", "net")} `,
    Country: pick("DE", "FR", "GB", "US"),
    Created: String((2000 + below(30)) * 10_000 + (1 + below(12)) * 100 + 1 + below(28)),
    Vat: pick("19", "7", "5.5"),
    Turnover: money(),
    Quantity: String(1 + below(120)),
    Price: money(),
    Discount: pick("0", "5", "12.5", "20"),
    Units: 1 + below(120),
    Cost: Number(money()),
  }));
  // Through JSON, as rows come from a ledger, so that their strings are laid out as real ones are.
  return JSON.parse(JSON.stringify(rows)) as BenchRow[];
}
