import { expect, test } from "vitest";
import { parse } from "yaml";
import { chooseKey, matchColumns } from "../../src/cli/starter/match.js";
import { readingOf } from "../../src/cli/starter/reading.js";
import { sampleSource } from "../../src/cli/starter/sample.js";
import { starterYaml } from "../../src/cli/starter/yaml.js";
import { openFiles } from "../../src/sources/file.js";
import { countsOf, csv, project } from "../support/project.js";

const fields = { Ext__c: { type: "string", length: 18, externalId: true } };
const setup = {
  objects: {
    Account: { recordTypes: ["Partner", "Customer"] },
    Contact: { recordTypes: ["Partner"], fields },
  },
};

async function starterFor(name, content) {
  const p = await project({ "a.csv": content }, { setup });
  const describe = async (it) => (await p.host().org().describe([it]))[0]!;
  const object = await describe(name);
  const { columns, evidence, rows } = await sampleSource(openFiles({ file: "a.csv" }, p.folder));
  const matches = await matchColumns(columns, object, describe);
  const unmatched = columns.filter((column) => !matches.some((match) => match.column === column));
  const reading = readingOf(evidence, matches, unmatched);
  const key = chooseKey(matches);
  const text = starterYaml({
    schema: "",
    source: "a.csv",
    step: "s",
    object,
    matches,
    key,
    unmatched,
    reading,
    rows,
  });
  p.write({ "integration.yaml": text });
  return { p, text, step: parse(text).steps.s };
}

test("a column that repeats is not the key, however late it does", async () => {
  const rows = csv("Ext,LastName,Email", 6000, (n) => `${n % 5999},Quill,q${n}@example.com`);
  const { step, text } = await starterFor("Contact", rows);
  expect(step.key).toBe("Email");
  expect(text).toContain("# Ext__c is not the key, because rows that differ share the value 0");
});

test("a row that stands twice does not spoil the key", async () => {
  expect((await starterFor("Contact", "Ext,LastName\n1,Quill\n2,Moss\n1,Quill")).step.key).toBe("Ext__c");
});

test.each(["RecordType.Name", "RecordType.DeveloperName", "Record Type"])(
  "a starter with %s and Customer Name runs",
  async (header) => {
    const { p, step } = await starterFor(
      "Account",
      `Contact Name,Customer Name,${header}\nAda,Fennel,Partner`,
    );
    expect(step.fields).toEqual({ Name: "Customer Name", RecordTypeId: header });
    expect(countsOf(await p.run())).toEqual({ s: { created: 1 } });
  },
);

test("the settings that the data proves are written, and the file loads with them", async () => {
  const rows =
    "Name;Amount;Close Date;Stage;Description\nA;25.000;03/04/2031;Prospecting;1.5\nB;1,50;14/03/2031;Prospecting;#N/A";
  const { p, step } = await starterFor("Opportunity", rows);
  expect(step.source).toEqual({ file: "a.csv", dateOrder: "dmy", decimalSeparator: ",", nulls: ["#N/A"] });
  expect(countsOf(await p.run())).toEqual({ s: { created: 2 } });
  expect(p.org.records("Opportunity")).toMatchObject([
    { Amount: 25000, CloseDate: "2031-04-03" },
    { Description: null },
  ]);
});

test("what the data leaves open, or contradicts, is not written", async () => {
  const { step } = await starterFor(
    "Opportunity",
    "Name;Amount;Close Date\nA;1.234;03/14/2031\nB;5;14/03/2031",
  );
  expect(step.source).toEqual({ file: "a.csv" });
});
