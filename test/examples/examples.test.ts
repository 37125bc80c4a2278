import { cpSync, readFileSync } from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { checkIntegration, RunError, runIntegration } from "../../src/index.js";
import { startPostgres } from "../support/postgres.js";
import { countsOf, project } from "../support/project.js";

async function example(name) {
  const made = await project({}, { setup: undefined, folder: `examples/${name}` });
  cpSync(`examples/${name}`, made.folder, {
    recursive: true,
    filter: (path) => !/\/(out|\.loadstone)$/.test(path),
  });
  const find = (object, field, value) => made.org.records(object).find((record) => record[field] === value);
  return { ...made, find };
}

test("quickstart links the chain from User to line item, as its dry run foretold", async () => {
  const { org, run, find } = await example("quickstart");
  const dry = countsOf(await run({ dryRun: true }));
  expect(countsOf(await run())).toEqual(dry);
  expect(
    Object.values<any>(dry)
      .map(({ created }) => created)
      .sort(),
  ).toEqual([2, 3, 4, 4, 4, 5, 6]);

  const owner = find("User", "Alias", "iquill");
  const account = find("Account", "Ext_ID_Account__c", "A-101");
  const contact = find("Contact", "Ext_ID_Contact__c", "K-1");
  const order = find("Opportunity", "Ext_ID_Opportunity__c", "O-5001");
  expect(account).toMatchObject({ OwnerId: owner.Id, Credit_Limit__c: 1_000_000 });
  expect(find("Account", "Ext_ID_Account__c", "A-102")).toMatchObject({
    Name: "Fennel Pumpen Süd",
    ParentId: account.Id,
  });
  expect(contact).toMatchObject({ OwnerId: owner.Id, AccountId: account.Id });
  expect(order).toMatchObject({
    OwnerId: owner.Id,
    AccountId: account.Id,
    ContactId: contact.Id,
    CloseDate: "2031-03-14",
  });
  expect(find("OpportunityLineItem", "Ext_ID_Line__c", "O-5001-10")).toMatchObject({
    OpportunityId: order.Id,
    ProductCode: "P-100",
    TotalPrice: 4500,
  });

  org.resetCalls();
  await run();
  expect(org.calls().writes).toBe(0);
});

test("idoc loads each order for its sold-to party, and follows one that changes and loses a line", async () => {
  const { run, find, path } = await example("idoc");
  expect(countsOf(await run())).toEqual({
    orders: { created: 2 },
    lines: { created: 3 },
    "lines.missing": {},
  });
  expect(find("Opportunity", "SAP_Order__c", "70015")).toMatchObject({
    AccountId: find("Account", "SAP_Customer__c", "41007").Id,
    CloseDate: "2031-03-14",
    Amount: 2470,
  });
  expect(find("OpportunityLineItem", "SAP_Line__c", "70015-20")).toMatchObject({
    ProductCode: "P-510",
    Quantity: 500,
    UnitPrice: 0.18,
  });

  const changed = { file: path("changed/70015.xml") };
  expect(countsOf(await run({ inputs: { orders: changed, lines: changed } }))).toEqual({
    orders: { updated: 1 },
    lines: { updated: 1 },
    "lines.missing": { deleted: 1 },
  });
  expect(find("Opportunity", "SAP_Order__c", "70015")).toMatchObject({
    CloseDate: "2031-03-28",
    Amount: 3570,
  });
  expect(find("Opportunity", "SAP_Order__c", "70016").Amount).toBe(1250);
});

test("database-sync moves only the rows that changed", async () => {
  const { run, env, find, path } = await example("database-sync");
  const postgres = await startPostgres();
  onTestFinished(() => postgres.close());
  await postgres.query(readFileSync(path("schema.sql"), "utf8"));
  env.ERP_DB = postgres.url;

  expect(countsOf(await run())).toEqual({ customers: { created: 2 }, contacts: { created: 2 } });
  const fennel = find("Account", "ERP_Number__c", "0041007");
  expect(fennel.Credit_Limit__c).toBe(1_000_000.1);
  expect(find("Contact", "ERP_Number__c", "1")).toMatchObject({
    Birthdate: "1984-03-14",
    AccountId: fennel.Id,
  });
  expect(countsOf(await run())).toEqual({ customers: {}, contacts: {} });

  await postgres.query("UPDATE customers SET city = NULL, updated_at = now() WHERE number = '0041007'");
  expect(countsOf(await run())).toEqual({ customers: { updated: 1 }, contacts: {} });
  expect(find("Account", "ERP_Number__c", "0041007").BillingCity).toBeNull();
});

test("outbound writes each night's changes to a file of their own", async () => {
  const { org, run, find } = await example("outbound");
  const payloads = async () => JSON.parse(readFileSync((await run()).steps[0].output, "utf8"));
  expect(await payloads()).toMatchObject([
    {
      name: "FENNEL PUMPEN AG",
      address: { city: "Hamburg" },
      revenue: 8_200_000,
      month: ["January", "February", "March"],
      contacts: ["Brandt", "Voss"],
    },
    { name: "NORTHCAPE MARINE", revenue: null },
  ]);
  org.update("Account", [{ Id: find("Account", "Number__c", "41212").Id, BillingCity: "Bodø" }]);
  expect(await payloads()).toMatchObject([{ address: { city: "Bodø" } }]);
});

test("the library checks and runs an example, and throws when a run cannot start", async () => {
  const { path, write } = await example("idoc");
  const options = { local: true, env: { LOADSTONE_HOME: path(".loadstone") } };
  expect((await checkIntegration(path("integration.yaml"), options)).steps.map(({ name }) => name)).toEqual([
    "orders",
    "lines",
    "lines.missing",
  ]);
  expect(await runIntegration(path("integration.yaml"), options)).toMatchObject({
    status: "succeeded",
    steps: [{ created: 2 }, { created: 3 }, { deleted: 0 }],
  });
  write({ "orders/70017.xml": "<ORDERS05><IDOC>" });
  await expect(runIntegration(path("integration.yaml"), options)).rejects.toBeInstanceOf(RunError);
});
