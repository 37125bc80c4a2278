import { existsSync } from "node:fs";
import { expect, test } from "vitest";
import { checkIntegration } from "../../src/engine/check.js";
import { groupFailures } from "../../src/reports/causes.js";
import { showFieldSummary, summariseFields } from "../../src/reports/fields.js";
import { countsOf, project } from "../support/project.js";

const contacts = (settings = "key: Ext__c,", more = "") =>
  `steps:\n  contacts: { source: rows.csv, object: Contact, ${settings} fields: { Ext__c: No, LastName: Name ${more} } }`;

async function checked(integration, rows) {
  const p = await project({ "integration.yaml": integration, "rows.csv": rows });
  return { ...p, report: await checkIntegration(p.host(), await p.integration()) };
}

test("check foresees, by column, the rows that a run then fails, and says which dateOrder the column shows", async () => {
  const { report, run, env } = await checked(
    contacts('key: Ext__c, when: Name != "Skip",', ", Birthdate: Born, Email: Mail"),
    "No,Name,Born,Mail\n1,A,14/03/2001,\n2,B,03/04/2001,nowhere\n3,C,05/06/2001,\n,D,,\n5,Skip,never,",
  );
  expect(existsSync(env.LOADSTONE_HOME)).toBe(false);
  expect(report.steps[0].expectedFailures).toMatchObject([
    {
      code: "AMBIGUOUS_DATE",
      field: "Birthdate",
      columns: ["Born"],
      count: 2,
      line: 3,
      message: expect.stringContaining("14/03/2001, which shows dateOrder: dmy"),
    },
    { code: "INVALID_EMAIL_ADDRESS", columns: ["Mail"], count: 1, value: "nowhere" },
    { code: "KEY_MISSING", count: 1, line: 5 },
  ]);
  expect(report.steps[0].rowsExpectedToFail).toBe(countsOf(await run()).contacts.failed);
});

test("check and run warn when rows with one key disagree, and not when they only add to each other", async () => {
  const { report, run } = await checked(
    contacts(undefined, ", Phone: Phone"),
    "No,Name,Phone\n1,Quill,\n2,Rook,5\n1,Quill,7\n2,Voss,5",
  );
  const warning =
    /^contacts: 1 row disagrees with a later row that has the same key, such as line 3 in LastName/;
  expect(report.warnings).toEqual([expect.stringMatching(warning)]);
  expect((await run()).warnings).toEqual(report.warnings);
});

test("check warns of a key with no index", async () => {
  const { report } = await checked(contacts("key: Title,", ", Title: Name"), "No,Name\n1,A");
  expect(report.warnings.join()).toMatch(/Contact has no index on Title/);
});

test("a dry run sums up by field", async () => {
  const { org, run, host } = await project({
    "integration.yaml": contacts("key: Ext__c, blanks: clear,", ", Phone: Phone"),
    "rows.csv": "No,Name,Phone\n1,A,\n2,A,\n3,B,9\n4,A,9\n5,New,9",
  });
  org.insert(
    "Contact",
    ["1", "2", "3", "4"].map((Ext__c) => ({ Ext__c, LastName: "A", Phone: Ext__c === "4" ? null : "5" })),
  );
  const summaries = await summariseFields(host().ledger, await run({ dryRun: true }));
  expect(summaries.map(showFieldSummary)).toEqual([
    "Phone: changed on 1, filled on 1, cleared on 2",
    "LastName: changed on 1",
  ]);
});

test("root causes come before their echoes, however many those are", async () => {
  const { run, host } = await project({
    "integration.yaml": contacts(
      undefined,
      ', Email: Mail, ReportsToId: "VLOOKUP(Contact, Id, Ext__c, Boss)"',
    ),
    "rows.csv": "No,Name,Mail,Boss\n2,B,,1\n3,C,,1\n1,A,nowhere,",
  });
  const causes = await groupFailures(host().ledger, await run());
  expect(causes.map(({ code, count }) => [code, count])).toEqual([
    ["INVALID_EMAIL_ADDRESS", 1],
    ["PARENT_FAILED", 2],
  ]);
});
