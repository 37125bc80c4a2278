import { expect, test } from "vitest";
import { checkIntegration } from "../../src/engine/check.js";
import { countsOf, project } from "../support/project.js";

const step = (name, object, fields, settings = "") =>
  `\n  ${name}: { source: ${name}.csv, object: ${object}, key: Ext__c, ${settings} fields: { Ext__c: No, ${fields} } }`;
const lookup = (field, object, column) => `${field}: "VLOOKUP(${object}, Id, Ext__c, ${column})"`;
const contacts = (settings = "") =>
  step("contacts", "Contact", `LastName: No, ${lookup("AccountId", "Account", "Account")}`, settings);
const purge = (settings = "") => step("purge", "Account", "", `operation: delete, ${settings}`);
const MAIN_CONTACT = lookup("Main_Contact__c", "Contact", "Main");
const ACCOUNTS = step("accounts", "Account", `Name: No, ${MAIN_CONTACT}`);
const PARENT = lookup("ParentId", "Account", "Parent");
const byKey = (org, object) =>
  Object.fromEntries(org.records(object).map((record) => [record.Ext__c, record]));

async function setUp(steps, files) {
  const p = await project({ "integration.yaml": `steps:${steps}`, ...files });
  const check = async () => checkIntegration(p.host(), await p.integration());
  /** Runs it, and holds the dry run's counts against the run's. */
  async function run() {
    const dry = await p.run({ dryRun: true });
    const counts = countsOf(await p.run());
    expect(countsOf(dry)).toEqual(counts);
    return { counts, dry };
  }
  return { ...p, check, run };
}

async function merger(steps) {
  const p = await setUp(steps, {
    "contacts.csv": "No,Account\nC1,NEW",
    "purge.csv": "No\nOLD",
    "accounts.csv": "No,Main\nNEW,",
  });
  const [AccountId] = p.org.insert("Account", [
    { Ext__c: "OLD", Name: "Old" },
    { Ext__c: "NEW", Name: "New" },
  ]);
  const [contact] = p.org.insert("Contact", [{ Ext__c: "C1", LastName: "C1", Phone: "555", AccountId }]);
  return { ...p, contact };
}

test.each(["", "after: contacts,"])(
  "contacts are moved before their old account is deleted (%s)",
  async (after) => {
    const { org, run, check, contact } = await merger(contacts() + purge(after));
    expect((await check()).passes[1]).toMatchObject({ step: "purge", after: [{ step: "contacts" }] });
    expect((await run()).counts).toEqual({ contacts: { updated: 1 }, purge: { deleted: 1 } });
    expect(org.records("Contact")).toMatchObject([
      { Id: contact, Phone: "555", AccountId: byKey(org, "Account").NEW.Id },
    ]);
  },
);

test("a delete that goes first is warned of, and the dry run sees its cascade", async () => {
  const { run, check, outcomes } = await merger(purge() + contacts());
  expect((await check()).warnings.join()).toMatch(/also deletes their Contact records/);
  const { counts, dry } = await run();
  expect(counts).toEqual({ purge: { deleted: 1 }, contacts: { created: 1 } });
  expect((await outcomes(dry, "purge"))[0].note).toBe("It takes with it: 1 Contact.");
});

test("a delete that cannot stay below the step whose records it would take is a mistake", async () => {
  const { check } = await merger(contacts() + purge() + step("accounts", "Account", "Name: No"));
  await expect(check()).rejects.toThrow(/contacts: This step stands above purge.*write after: purge here/);
});

test("children are deleted before their parents, wherever they stand", async () => {
  const { run } = await merger(purge() + step("contacts", "Contact", "", "operation: delete,"));
  expect(Object.entries((await run()).counts)).toEqual([
    ["contacts", { deleted: 1 }],
    ["purge", { deleted: 1 }],
  ]);
});

const CYCLE = {
  "accounts.csv": "No,Main\nA1,C1\nA2,",
  "contacts.csv": "No,Account\nC1,A2\nC2,A2",
  "corrections.csv": "No,Main\nA1,C2",
  "purge.csv": "No\nA1",
};

test.each(["operation: update, after: accounts,", "after: accounts,", "operation: update,", ""])(
  "a correction wins over an earlier step's link pass (%s)",
  async (settings) => {
    const { org, run } = await setUp(
      ACCOUNTS + contacts() + step("corrections", "Account", MAIN_CONTACT, settings),
      CYCLE,
    );
    await run();
    expect(byKey(org, "Account").A1.Main_Contact__c).toBe(byKey(org, "Contact").C2.Id);
    expect(byKey(org, "Contact").C2.AccountId).toBe(byKey(org, "Account").A2.Id);
  },
);

test("a delete after a step waits for its link pass", async () => {
  const { run } = await setUp(ACCOUNTS + contacts() + purge("after: accounts,"), CYCLE);
  expect((await run()).counts).toEqual({
    accounts: { created: 2 },
    contacts: { created: 2 },
    purge: { deleted: 1 },
  });
});

test("after on the step that a link needs keeps both links, and says so", async () => {
  const { org, run } = await setUp(ACCOUNTS + contacts("after: accounts,"), CYCLE);
  expect((await run()).dry.warnings.join()).toMatch(/after the rows of accounts, but before their links/);
  expect(byKey(org, "Account").A1.Main_Contact__c).toBe(byKey(org, "Contact").C1.Id);
});

test("a lookup does not swap two steps on one object: its field waits, and still finds the later step's record", async () => {
  const { org, run, check } = await setUp(
    step("erp", "Account", `Name: Name, ${PARENT}`) + step("overrides", "Account", "Name: Name"),
    { "erp.csv": "No,Name,Parent\nA1,ACME GMBH,H", "overrides.csv": "No,Name\nA1,Acme GmbH\nH,Holding" },
  );
  expect((await check()).passes.map(({ step, pass }) => `${step} ${pass}`)).toEqual([
    "erp main",
    "overrides main",
    "erp link",
  ]);
  await run();
  const { A1, H } = byKey(org, "Account");
  expect(A1).toMatchObject({ Name: "Acme GmbH", ParentId: H.Id });
  expect((await run()).counts).toEqual({ erp: { updated: 1 }, overrides: { updated: 1, unchanged: 1 } });
});

test("where the lookup cannot wait the steps swap, with a warning", async () => {
  const { run } = await setUp(
    step("erp", "Account", 'Name: "VLOOKUP(Account, Name, Ext__c, Parent)"') +
      step("holdings", "Account", "Name: No"),
    { "erp.csv": "No,Parent\nA1,H", "holdings.csv": "No\nH" },
  );
  const { counts, dry } = await run();
  expect(Object.keys(counts)).toEqual(["holdings", "erp"]);
  expect(dry.warnings.join()).toMatch(/erp: This step runs after holdings, which stands below it/);
});

test("an update that changes no lookup's answer does not pull a step behind a delete", async () => {
  const { check } = await setUp(
    contacts() + purge() + step("fax", "Account", "Fax: No", "operation: update,"),
    {
      "contacts.csv": "No,Account\nC1,A1",
      "purge.csv": "No\nOLD",
      "fax.csv": "No\nA1",
    },
  );
  expect((await check()).passes.map(({ step }) => step)).toEqual(["contacts", "purge", "fax"]);
});

test("a delete that looks up children which are deleted first gets a warning", async () => {
  const when = 'when: "ISBLANK(VLOOKUP(Contact, Id, Ext__c, No))",';
  const { check } = await setUp(purge(when) + step("leavers", "Contact", "", "operation: delete,"), {
    "purge.csv": "No\nOLD",
    "leavers.csv": "No\nOLD",
  });
  expect((await check()).warnings.join()).toMatch(/does not find the Contact records that leavers deletes/);
});
