import { afterAll, beforeAll, expect, test } from "vitest";
import { CSV, useService } from "../server/service.js";
import { launchChromium } from "./chromium.js";
import { expectSoundPage } from "./sound-page.js";

const service = useService(
  {
    "customers.yaml": `steps:
  customers:
    object: Account
    key: Ext__c
    fields:
      Ext__c: Number
      Name: Name
      NumberOfEmployees: Staff
      ParentId: VLOOKUP(Account, Id, Ext__c, Group)`,
  },
  {
    env: {
      ...{ LOADSTONE_USER: "operator", LOADSTONE_PASSWORD: "full-access" },
      ...{ LOADSTONE_READONLY_USER: "visitor", LOADSTONE_READONLY_PASSWORD: "only-looking" },
    },
  },
);
let browser;

beforeAll(async () => {
  const authorization = `Basic ${btoa("operator:full-access")}`;
  for (const rows of [
    "4711,<b>x</b>,about 40,\n4712,Orphan Ltd,3,9000\n4713,Stray Ltd,4,9001",
    "4714,Fine Ltd,5,",
  ])
    await service.finished(
      await service.post("/integrations/customers/runs", `Number,Name,Staff,Group\n${rows}`, {
        ...CSV,
        authorization,
      }),
    );
  browser = await launchChromium();
}, 600_000);
afterAll(() => browser?.close());

async function signIn(username, password) {
  const page = await (await browser.newContext({ httpCredentials: { username, password } })).newPage();
  await page.goto(service.url);
  const click = (role, name) => page.getByRole(role, { name, exact: true }).first().click();
  return { page, click };
}

test("the read-only login sees the open failures, and nothing to change them with", async () => {
  const { page, click } = await signIn("visitor", "only-looking");
  await click("link", "Failures");
  await page.getByText("Orphan Ltd").waitFor();
  expect(await page.locator("main button").allInnerTexts()).toEqual(["Search"]);
  expect(await page.locator('main [type="checkbox"], main .button').count()).toBe(0);
  await click("link", "4711");
  await page.getByRole("heading", { name: "4711" }).waitFor();
  expect(await page.locator("main button, main input").count()).toBe(0);
});

test("an operator finds why a customer is missing although the last run went well, and mends it", async () => {
  const { page, click } = await signIn("operator", "full-access");
  await click("link", "Failures");
  await page.getByText("Orphan Ltd").waitFor();
  await expectSoundPage(page, "open-failures");

  await page.getByRole("searchbox", { name: "Key or source value" }).fill("4711");
  await click("button", "Search");
  await page.waitForURL(/q=4711/);
  expect(await page.locator(".failure").innerText()).toMatch(/NumberOfEmployees[^]*<b>x<\/b>[^]*about 40/);
  await click("link", "Correct");
  await page.getByLabel("Staff").fill("40");
  await expectSoundPage(page, "open-failure");
  await click("button", "Send again");
  await page.getByText("with Staff corrected by operator").waitFor();
  await page.locator(".heading .badge", { hasText: "succeeded" }).waitFor();
  expect(service.account("4711")).toMatchObject({ Name: "<b>x</b>", NumberOfEmployees: 40 });

  await click("link", "Failures");
  await page.getByLabel("Tick 4712").check();
  await click("button", "Dismiss");
  await page.getByText("1 failure dismissed").waitFor();
  await click("button", "Dismiss all 1");
  await page.getByRole("heading", { name: "Dismiss 1 open failure?" }).waitFor();
  await click("button", "Dismiss");
  await page.getByText("There are no open failures").waitFor();
}, 120_000);
