import { rm, writeFile, mkdtemp } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { inProcess } from "./contenders.js";
import { type BenchOrg, withOrg } from "./org.js";
import type { Measured } from "./process.js";
import type { Bench } from "./scenarios.js";
import { markdown, median, verdict } from "./table.js";

const LATENCY_MS = 50;
const LINES_PER_ORDER = 4;
const ORDERS_PER_ACCOUNT = 10;

const VARIANTS = {
  rest: { label: "Without `partOf`, `api: rest`", api: "rest", partOf: undefined },
  auto: { label: "Without `partOf`, `api: auto`", api: "auto", partOf: undefined },
  documents: { label: "With `partOf`", api: "auto", partOf: "orders" },
};

async function writeOrders(folder: string, orders: number): Promise<void> {
  const accounts = Math.ceil(orders / ORDERS_PER_ACCOUNT);
  const csv = (header: string, count: number, line: (n: number) => unknown[]): string =>
    [header, ...Array.from({ length: count }, (_, n) => line(n).join())].join("\n");
  const No__c = { type: "string", length: 20, externalId: true, unique: true };
  const setup = {
    objects: {
      Account: { fields: { No__c } },
      Order: { fields: { No__c } },
      OrderItem: { fields: { No__c } },
    },
    records: {
      Account: Array.from({ length: accounts }, (_, n) => ({ No__c: `A${n}`, Name: `Company ${n}` })),
      Product2: [{ Name: "Pump", ProductCode: "P", IsActive: true }],
      PricebookEntry: [
        {
          Product2: { Name: "Pump" },
          Pricebook2: { Name: "Standard Price Book" },
          UnitPrice: 1,
          IsActive: true,
        },
      ],
    },
  };
  const orderFields = {
    No__c: "Order",
    AccountId: "VLOOKUP(Account, Id, No__c, Account)",
    Pricebook2Id: "VLOOKUP(Pricebook2, Id, IsStandard, TRUE)",
    EffectiveDate: "Day",
    Status: { value: "Draft" },
  };
  const lineFields = {
    No__c: "Line",
    OrderId: "VLOOKUP(Order, Id, No__c, Order)",
    PricebookEntryId: "VLOOKUP(PricebookEntry, Id, ProductCode, Product)",
    Quantity: "Quantity",
    UnitPrice: "Price",
  };
  // JSON is YAML.
  const files: Record<string, string> = {
    "local-org.yaml": JSON.stringify(setup),
    "orders.csv": csv("Order,Account,Day", orders, (n) => [
      `O${n}`,
      `A${(n * 7919) % accounts}`,
      "2031-03-14",
    ]),
    "lines.csv": csv("Line,Order,Product,Quantity,Price", orders * LINES_PER_ORDER, (n) => [
      ...[`L${n}`, `O${Math.floor(n / LINES_PER_ORDER)}`, "P"],
      ...[1 + (n % LINES_PER_ORDER), 10],
    ]),
  };
  for (const [name, { api, partOf }] of Object.entries(VARIANTS))
    files[`${name}.yaml`] = JSON.stringify({
      steps: {
        orders: { source: "orders.csv", object: "Order", key: "No__c", api, fields: orderFields },
        lines: { source: "lines.csv", object: "OrderItem", key: "No__c", api, partOf, fields: lineFields },
      },
    });
  for (const [name, text] of Object.entries(files)) await writeFile(join(folder, name), text);
}

/** The key is unique in the org, and an order's total is right only if it has each of its lines. */
async function verify({ url }: BenchOrg, orders: number): Promise<void> {
  const text = await (await fetch(`${url}/local-org/records/Order?fields=TotalAmount`)).text();
  const totals = text
    .trimEnd()
    .split("\n")
    .map((line) => (JSON.parse(line) as { TotalAmount: number }).TotalAmount);
  const total = (10 * LINES_PER_ORDER * (LINES_PER_ORDER + 1)) / 2;
  const whole = totals.filter((amount) => amount === total).length;
  if (whole !== orders || totals.length !== orders)
    throw new Error(`The org has ${totals.length} orders, of which ${whole} are whole, and not ${orders}.`);
}

/** Orders of four lines, each variant into a new org. Times are medians; calls and memory are the worst seen. */
export async function documents({ rounds }: Bench, rows = 100_000): Promise<string[]> {
  const orders = rows / (1 + LINES_PER_ORDER);
  const folder = await mkdtemp(join(tmpdir(), "loadstone-bench-documents-"));
  const seen: (Measured & { name: string; calls: number })[] = [];
  try {
    await writeOrders(folder, orders);
    for (let round = 0; round < rounds; round++)
      for (const name of round % 2 ? Object.keys(VARIANTS).toReversed() : Object.keys(VARIANTS)) {
        await rm(join(folder, ".loadstone"), { recursive: true, force: true });
        await withOrg(folder, LATENCY_MS, async (org) => {
          const measured = await inProcess(name)(folder, org);
          seen.push({ ...measured, name, calls: (await org.takeCalls()).total });
          await verify(org, orders);
        });
      }
  } finally {
    await rm(folder, { recursive: true, force: true });
  }

  const figures = (name: string, figure: "seconds" | "calls" | "peakMb"): number[] =>
    seen.filter((run) => run.name === name).map((run) => run[figure]);
  const seconds = (name: string): number => median(figures(name, "seconds"));
  const table = Object.entries(VARIANTS).map(([name, { label }]) => [
    label,
    seconds(name).toFixed(1),
    Math.max(...figures(name, "calls")),
    Math.round(Math.max(...figures(name, "peakMb"))),
  ]);
  return [
    markdown([`${rows.toLocaleString("en")} rows`, "Seconds", "API calls", "Peak MB"], table),
    "",
    ...["rest", "auto"].map((name) =>
      verdict(`times as long as with api: ${name}:`, seconds("documents") / seconds(name), "at most", 3),
    ),
  ];
}
