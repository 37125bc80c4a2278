import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { CSV, useService } from "../server/service.js";
import { launchChromium } from "./chromium.js";
import { expectSoundPage } from "./sound-page.js";

const service = useService({
  "erp.yaml": `
schedule: "0 2 * * *"
guard: { cleared: 1 }
steps:
  orders:
    source: { inbox: in/orders-*.csv }
    object: Opportunity
    key: Ext__c
    when: Status <> "<b>x</b>"
    fields:
      Ext__c: Order
      Name: Title
      StageName: { value: Closed Won, write: onCreate }
      CloseDate: Date
      AccountId: VLOOKUP(Account, Id, Ext__c, Customer)
  contacts:
    source: <b>x</b>.csv
    object: Contact
    key: Ext__c
    fields:
      Ext__c: Contact
      LastName: Last & "<b>x</b>"
      AccountId: VLOOKUP(Account, Id, Ext__c, Customer)
  customers:
    source: customers.csv
    object: Account
    key: Ext__c
    blanks: clear
    fields:
      Ext__c: Customer
      Name: TRIM(Name)
      Phone: Phone
      Main_Contact__c: { formula: "VLOOKUP(Contact, Id, Ext__c, Contact)", optional: true }`,
  "customers.csv": "Customer,Name,Phone,Contact\nC-1,Harbour Tools,040 111,",
});
const HEADER = "Customer,Name,Phone,Contact";
const complaints: string[] = [];
let browser, page;

beforeAll(async () => {
  browser = await launchChromium();
  page = await browser.newPage();
  page.on("pageerror", (fault) => complaints.push(fault.message));
  page.on("console", (message) => /Content Security/.test(message.text()) && complaints.push(message.text()));
}, 600_000);
afterAll(async () => {
  await browser?.close();
  expect(complaints).toEqual([]);
});

const click = (role, name) => page.getByRole(role, { name, exact: true }).first().click();
const shows = (text) => page.locator("main").getByText(text).first().waitFor();
const push = async (rows) =>
  service.finished(await service.post("/integrations/erp/runs?step=customers", `${HEADER}\n${rows}`, CSV));
async function upload(name, text) {
  await page
    .getByLabel("customers.csv")
    .setInputFiles({ name, mimeType: "text/csv", buffer: Buffer.from(text) });
  await click("button", "Upload and dry-run");
}

test("an operator reads what a held run would clear, and approves it", async () => {
  await push("H-1,Alder,040 1,\nH-2,Birch,040 2,");
  const held = await push("H-1,<b>x</b>,,\nH-2,Birch,,");
  await page.goto(`${service.url}/runs/${held.id}`);
  expect(await page.getByRole("row", { name: /^Phone/ }).innerText()).toMatch(/2\s+H-1\s+040 1 → blank/);
  await expectSoundPage(page, "held");
  await page.getByRole("button", { name: "Approve and write" }).dblclick();
  await page.locator(".heading .badge", { hasText: "succeeded" }).waitFor();
  expect(service.account("H-2").Phone).toBeNull();
});

test("an operator loads a wrong file, and undoes it past a later edit", async () => {
  await push("W-1,Cedar,040 3,\nW-2,Dogwood,040 4,");
  await page.goto(`${service.url}/integrations/erp`);
  await click("link", "Upload a file");
  await upload("<b>x.json", "[{");
  await shows("<b>x.json");
  await expectSoundPage(page, "upload");

  await upload("last year.csv", `${HEADER}\nW-1,<b>x</b>,040 3,\nW-2,Old name,040 9,\nW-3,Elm,,\nW-4,,,`);
  await shows("Nothing was written");
  expect(await page.getByRole("row", { name: /^Name/ }).innerText()).toContain("Cedar → <b>x</b>");
  await shows("REQUIRED_FIELD_MISSING");
  await expectSoundPage(page, "dry-run");
  expect(service.account("W-1").Name).toBe("Cedar");
  await page.getByRole("button", { name: "Load this file" }).dblclick();
  await page.getByRole("button", { name: "Preview undo" }).waitFor();
  const uploads = (await service.broker.ledger.listRuns()).filter((run) => run.trigger === "upload");
  expect(uploads.map(({ dryRun }) => dryRun)).toEqual([false, true]);
  await expectSoundPage(page, "run");
  await click("link", "Changes");
  await shows("What changed");
  await expectSoundPage(page, "changes");

  await push("W-2,Edited since,040 9,");
  await page.goBack();
  await click("button", "Preview undo");
  await shows("1 conflict.");
  await expectSoundPage(page, "undo-preview");
  await click("button", "Undo the run");
  await shows("their work has stayed");
  expect(["W-1", "W-2", "W-3"].map((key) => service.account(key)?.Name)).toEqual([
    "Cedar",
    "Edited since",
    undefined,
  ]);

  await click("button", "Preview with force");
  await page.getByLabel("Overwrite what others have changed").check();
  await expectSoundPage(page, "undo-force");
  await click("button", "Force the undo");
  await page.getByRole("button", { name: "Preview undo" }).waitFor();
  expect(service.account("W-2")).toMatchObject({ Name: "Dogwood", Phone: "040 4" });
});

test("an operator reads the order, and tries a formula until it finds the customer", async () => {
  await push("T-1,<b>x</b>,,");
  await page.goto(`${service.url}/integrations/erp`);
  await click("link", "Mapping");
  await shows("AccountId looks up Account");
  expect(await page.locator(".order a").allInnerTexts()).toEqual([
    "customers",
    "contacts",
    "customers (links)",
    "orders",
  ]);
  await click("link", "Try Name of customers");
  await shows("From customers.csv, line 2");
  await click("button", "Try it");
  expect(await page.locator(".result").innerText()).toBe("Harbour Tools");

  await page.getByLabel("Formula").fill("VLOOKUP(Account, Nmae, Ext__c, Customer)");
  await page.getByLabel("Customer", { exact: true }).fill("T-1");
  await click("button", "Try it");
  expect(await page.locator(".caret mark").innerText()).toBe("Nmae");
  await expectSoundPage(page, "mapping-mistake");
  await page.getByLabel("Formula").fill("VLOOKUP(Account, Name, Ext__c, Customer)");
  await click("button", "Try it");
  expect(await page.locator(".result").innerText()).toBe("<b>x</b>");
  await expectSoundPage(page, "mapping");
});

test("an operator pauses the schedule, and finds a misnamed file in the inbox", async () => {
  mkdirSync(join(service.dir, "in"));
  for (const name of ["orders-1.csv", "<b>x.csv"]) writeFileSync(join(service.dir, "in", name), "Order");
  await page.goto(`${service.url}/integrations/erp`);
  await click("button", "Pause schedule");
  await shows("The schedule is paused.");
  await click("link", "Inbox");
  expect(await page.getByRole("row", { name: "<b>x.csv" }).innerText()).toContain("fits no pattern");
  await expectSoundPage(page, "inbox");
});

// That server has no worker, and never contacts the org that it names.
test("a write to production asks first, in a browser without script too", async () => {
  const { url } = await service.another({
    SF_LOGIN_URL: "https://acme.my.salesforce.com",
    SF_ORG_NAME: "<b>x</b>",
  });
  const before = await service.runCount();
  const plain = await browser.newPage({ javaScriptEnabled: false });
  for (const tab of [page, plain]) {
    await tab.goto(url);
    await tab.getByRole("button", { name: "Run now" }).click();
    await tab.getByText("acme.my.salesforce.com (PRODUCTION)").waitFor();
  }
  await expectSoundPage(page, "question");
  expect(await service.runCount()).toBe(before);
  await plain.getByRole("button", { name: "Run now" }).click();
  await plain.waitForURL(/\/runs\/\d/);
  expect(await service.runCount()).toBe(before + 1);
});
