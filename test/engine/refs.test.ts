import { describe, expect, test } from "vitest";
import { checkIntegration } from "../../src/engine/check.js";
import { MOST_TABLE_ROWS } from "../../src/engine/intake/stage-tables.js";
import { failedCsv } from "../../src/reports/failed-csv.js";
import { countsOf, csv, project } from "../support/project.js";

const MIGRATION = `
steps:
  people:
    source: people.csv
    object: Contact
    operation: insert
    fields: { LastName: Name, Email: Email, AccountId: 'REF(firms, Firm)' }
  firms:
    source: firms.csv
    object: Account
    operation: insert
    batchSize: 2
    ref: Legacy
    fields: { Name: Name, NumberOfEmployees: Staff, ParentId: 'REF(firms, Parent)' }
`;
const migration = (firms, people) =>
  project({
    "integration.yaml": MIGRATION,
    "firms.csv": `Legacy,Name,Parent,Staff\n${firms}`,
    "people.csv": `Name,Firm,Email\n${people}`,
  });

/** For each record's name, the name of the Account that it links to. */
function links(org, object, field) {
  const names = new Map(org.records("Account").map(({ Id, Name }) => [Id, Name]));
  return Object.fromEntries(
    org.records(object).map((one) => [one.LastName ?? one.Name, names.get(one[field])]),
  );
}

describe("REF", () => {
  test("links keyless inserts, across steps and to later rows of one step", async () => {
    const { org, run } = await migration(
      "x1,Leaf,x2,\nx2,Branch,X1,\nX1,Root,,",
      "Quill,x1,\nReed,X1,\nSage,,",
    );
    const dry = await run({ dryRun: true });
    const real = await run();
    expect(countsOf(real)).toEqual({ firms: { created: 3 }, people: { created: 3 } });
    expect(countsOf(dry)).toEqual(countsOf(real));
    expect(links(org, "Account", "ParentId")).toEqual({ Leaf: "Branch", Branch: "Root" });
    expect(links(org, "Contact", "AccountId")).toEqual({ Quill: "Leaf", Reed: "Root" });
  });

  test("fails as VLOOKUP does", async () => {
    const { run, outcomes } = await migration("a,A,,many\nb,B1,,\nb,B2,,", "One,a,\nTwo,b,\nThree,c,");
    const errors = (await outcomes(await run(), "people")).map(({ error }) => error);
    expect(errors.map(({ code }) => code)).toEqual(["PARENT_FAILED", "LOOKUP_AMBIGUOUS", "LOOKUP_NOT_FOUND"]);
    expect(errors[0].message).toContain('the Account with ref "a", failed in step firms, line 2');
    expect(errors[2].message).toContain('No record loaded by step firms has the ref "c"');
  });

  test("a retry finds the records of its own first run, and not a newer run's", async () => {
    const { org, run, retry, write } = await migration("1,Old,,", "Quill,1,no-address");
    const first = await run();
    write({ "firms.csv": "Legacy,Name,Parent,Staff\n1,New,,", "people.csv": "Name,Firm,Email\nReed,1," });
    await run();
    expect(countsOf(await retry(first))).toEqual({ people: { failed: 1 } });
    write({ "integration.yaml": MIGRATION.replace("Email: Email, ", "") });
    expect(countsOf(await retry(first))).toEqual({ people: { created: 1 } });
    expect(links(org, "Contact", "AccountId")).toEqual({ Quill: "Old", Reed: "New" });
  });

  test("corrected failed-rows files find the records of the run that they came from", async () => {
    const { org, run, write, host } = await migration("a,A,,\nb,B,a,many", "One,a,no-address\nTwo,b,");
    const first = await run();
    for (const step of first.steps) {
      let text = "";
      for await (const part of failedCsv(host().ledger, first, step)) text += part;
      write({ [`${step.name}.failed.csv`]: text.replace(/,(many|no-address),/, ",,") });
    }
    const inputs = { firms: { file: "firms.failed.csv" }, people: { file: "people.failed.csv" } };
    const second = await run({ inputs });
    expect(second.warnings.join()).toContain(`uses the names that run ${first.id} gave`);
    expect(links(org, "Account", "ParentId")).toEqual({ B: "A" });
    expect(links(org, "Contact", "AccountId")).toEqual({ One: "A", Two: "B" });
  });

  test("does not find an earlier run's record that has been deleted, or any when the step runs anew", async () => {
    const { org, run, write, outcomes } = await migration("a,A,,\nb,B,,", "One,a,\nTwo,b,");
    await run({ only: ["firms"] });
    org.delete("Account", [org.records("Account")[0].Id]);
    const codes = async (done) => (await outcomes(done, "people")).map(({ error }) => error?.code);
    expect(await codes(await run({ only: ["people"] }))).toEqual(["LOOKUP_NOT_FOUND", undefined]);
    write({ "firms.csv": "Legacy,Name,Parent,Staff\na,A,," });
    expect(await codes(await run())).toEqual([undefined, "LOOKUP_NOT_FOUND"]);
  });

  test.each([
    ["REF(firms, Firm)", "REF(firm, Firm)", "There is no step firm; did you mean firms?"],
    ["    ref: Legacy\n", "", "Step firms does not name its records"],
    ["ref: Legacy", "ref: Legasy", "no column Legasy"],
    ["ref: Legacy", "ref: REF(firms, Legacy)", "with no lookup or plugin"],
  ])("%j as %j is a mistake", async (right, wrong, message) => {
    const { run, write } = await migration("a,A,,", "One,a,");
    write({ "integration.yaml": MIGRATION.replace(right, wrong) });
    expect((await run()).error.message).toContain(message);
  });
});

const withTable = (table, formula = "VLOOKUP(countries, Name, Code, Land)") => `
tables: { countries: ${table} }
steps:
  firms:
    source: firms.csv
    object: Account
    key: Ext__c
    fields:
      Ext__c: No
      Name: No
      Site: ${formula}
`;

describe("tables", () => {
  test("follow VLOOKUP's rules for matches, misses and doubles, and are read again for a retry", async () => {
    const { org, run, retry, write, outcomes } = await project({
      "integration.yaml": withTable("{ file: countries.csv, nulls: n/a }"),
      "countries.csv": "Code;Name\nDE;Germany\nFR;France\nFR;France\nGB;Britain\nGB;UK\nXX;n/a",
      "firms.csv": "No,Land\n1, de\n2,FR\n3,GB\n4,IT\n5,\n6,XX",
    });
    const first = await run();
    const errors = (await outcomes(first, "firms")).flatMap(({ error }) => error ?? []);
    expect(errors.map(({ code }) => code)).toEqual(["LOOKUP_AMBIGUOUS", "LOOKUP_NOT_FOUND"]);
    expect(errors[1].message).toContain(
      'No row of the table countries has Code = "IT". Add it to countries.csv',
    );
    expect(org.records("Account").map(({ Site }) => Site)).toEqual(["Germany", "France", null, null]);
    write({ "countries.csv": "Code;Name\nGB;UK\nIT;Italy" });
    expect(countsOf(await retry(first))).toEqual({ firms: { created: 2 } });
  });

  test("join a second export by several keys, with its numbers, at no API call", async () => {
    const sum = "VLOOKUP(countries, Tax.Rate, Code, Land, Year, 2031) + 1";
    const { org, run, write } = await project({
      "integration.yaml": withTable("rates.json", sum),
      "rates.json": JSON.stringify(
        [2030, 2031].map((Year) => ({ Code: "DE", Year, Tax: { Rate: Year - 2012.5 } })),
      ),
      "firms.csv": "No,Land\n1,DE",
    });
    const { apiCalls } = await run({ dryRun: true });
    await run();
    expect(org.records("Account")[0].Site).toBe("19.5");
    write({ "integration.yaml": withTable("rates.json", "Land") });
    expect((await run({ dryRun: true })).apiCalls).toBe(apiCalls);
  });

  test.each([
    ["nowhere.csv", "", /countries: .*nowhere\.csv/],
    ["countries.csv", "Code,Title\nDE,Germany", /The table countries has no column Name/],
    [
      "countries.csv",
      "Code,Name\nDE,Germany\nKR,Korea, South\nFR,France",
      /countries\.csv, line 3: The row has 3/,
    ],
    ["countries.csv", csv("Code,Name", MOST_TABLE_ROWS + 1, (n) => `C${n},x`), /over 200,000 rows/],
  ])("a bad one stops check (%#)", async (table, text, message) => {
    const { host, integration } = await project({
      "integration.yaml": withTable(table),
      "countries.csv": text,
      "firms.csv": "No,Land\n1,DE",
    });
    await expect(checkIntegration(host(), await integration())).rejects.toThrow(message);
  });
});
