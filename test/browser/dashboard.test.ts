import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readdirSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { launchChromium } from "./chromium.js";
import { expectSoundPage } from "./sound-page.js";

const scratch = mkdtempSync(join(tmpdir(), "loadstone-browser-"));
const dataFolders = () => readdirSync(scratch).filter((name) => /^loadstone-(redis|demo)-/.test(name));
const complaints: string[] = [];
let demo, exited, browser, page, url, readOnly;

// The service under test is `npm run demo:service`. The time allows for installing Chromium.
beforeAll(async () => {
  demo = spawn(process.execPath, ["--import", "tsx", "scripts/demo-service.ts"], {
    env: { ...process.env, TMPDIR: scratch, LOADSTONE_PORT: "0" },
    stdio: ["ignore", "pipe", "inherit"],
  });
  exited = once(demo, "exit");
  const printed = new Promise((resolve) => {
    let output = "";
    demo.stdout.on("data", (chunk) => (output += chunk).includes("Ctrl-C") && resolve(output));
    void exited.then(() => resolve(output));
  });
  browser = await launchChromium();
  url = /Dashboard +(http:\S+)/.exec((await printed) as string)?.[1];
  readOnly = /Read-only +(?<url>\S+) +\(user (?<username>\w+), password (?<password>\w+)/.exec(
    (await printed) as string,
  )?.groups;
  expect(url, "the address that the demo prints").toBeDefined();

  const context = await browser.newContext();
  context.on("weberror", (fault) => complaints.push(fault.error().message));
  context.on("console", (message) => message.type() === "error" && complaints.push(message.text()));
  context.on("request", (request) => request.url().startsWith(url) || complaints.push(request.url()));
  page = await context.newPage();
}, 600_000);

afterAll(async () => {
  await browser?.close();
  demo?.kill();
  await exited;
  rmSync(scratch, { recursive: true, force: true });
});

const click = (role, name) => page.getByRole(role, { name }).first().click();
const status = (name) => page.locator(".heading .badge", { hasText: name }).waitFor();

test("an operator goes from Bull Board to a failed row, mends its cause, retries it and sees it succeed", async () => {
  await page.goto(`${url}/queues`);
  await click("link", "loadstone-runs");
  await click("link", /completed/i);
  await page.getByText("erp-sync (command)").first().waitFor();
  const [tab] = await Promise.all([page.waitForEvent("popup"), click("link", "Open run")]);
  await page.close();
  page = tab;
  await status("partial");
  const failedRun = page.url();

  await click("link", "Failed rows");
  await page.getByRole("searchbox", { name: "Key or source value" }).fill("k-207");
  await click("button", "Search");
  await page.waitForURL(/q=k-207/);
  expect(await page.locator(".failure").innerText()).toMatch(/K-207[^]*LOOKUP_NOT_FOUND[^]*Verhoef/);

  await click("link", "Integrations");
  await page.getByRole("row", { name: "new-customers" }).getByRole("button", { name: "Run now" }).click();
  await status("succeeded");

  await page.goto(failedRun);
  await click("button", "Retry failed rows");
  await page.getByText("retry of").waitFor();
  await status("partial");
  expect(await page.getByRole("row", { name: "contacts.csv" }).innerText()).toMatch(/1 created\s+1 failed/);
  const [download] = await Promise.all([page.waitForEvent("download"), click("link", "results.csv")]);
  expect((await (await download.createReadStream()).toArray()).join("")).toMatch(
    /K-207.*created|created.*K-207/,
  );

  await click("link", "Queue job");
  await page.getByText("erp-sync (retry)").waitFor();
  expect(complaints).toEqual([]);
}, 120_000);

test("markup in a cell shows as text", async () => {
  await page.goto(`${url}/integrations/erp-sync`);
  await click("link", "customers.csv and 2 more");
  await click("link", "INVALID_EMAIL_ADDRESS");
  expect(await page.locator(".values dd").last().innerText()).toBe("<b>ask reception</b>");
  expect(await page.locator(".failure b").count()).toBe(0);
  await expectSoundPage(page, "failed-rows");
});

test("the home page says what needs attention, and leads to an integration's trends and held runs", async () => {
  await page.goto(url);
  expect(await page.locator("h1").innerText()).toBe("2 integrations need attention");
  expect(await page.getByRole("row", { name: "shop-orders" }).innerText()).toContain("No open failures");
  await expectSoundPage(page, "home");

  await click("link", "phone-list");
  await page.getByRole("navigation", { name: "Status" }).getByRole("link", { name: "held" }).click();
  await page.waitForURL(/status=held/);
  expect(await page.locator("td a").allInnerTexts()).toEqual(["phones-week-46.csv, 55 bytes"]);
  expect(await page.getByRole("img", { name: /^Rows of/ }).getAttribute("aria-label")).toMatch(/: 3; 5$/);
  await expectSoundPage(page, "integration");
  await click("link", "Inbox");
  await page.getByText("Phone list (copy).csv").waitFor();
});

test("a form that is sent twice at once goes once", async () => {
  await page.goto(`${url}/integrations/new-customers`);
  const wentOut = await page.evaluate(`{
    const wentOut = [];
    addEventListener("submit", (event) => {
      wentOut.push(!event.defaultPrevented);
      event.preventDefault();
    });
    const button = document.querySelector("form[method=post] button");
    button.click();
    button.click();
    wentOut;
  }`);
  expect(wentOut).toEqual([true, false]);
  await page.reload();
});

test("the search box finds a record, with its old and new values and its open failures", async () => {
  async function find(key) {
    await page.getByRole("searchbox", { name: "Find a record" }).fill(key);
    await click("button", "Find");
    await page.waitForURL(`**/records?q=${key}`);
  }
  await find("c-1002");
  expect(await page.locator(".events li").first().innerText()).toMatch(/BillingCity\s+Bruges → Ghent/);
  await expectSoundPage(page, "record");
  await find("K-203");
  await click("link", "Put it right");
  await page.getByText("<b>ask reception</b>").first().waitFor();
});

test("the read-only login sees the log, and no button that changes anything", async () => {
  const { url, ...httpCredentials } = readOnly;
  const viewer = await browser.newPage({ httpCredentials });
  await viewer.goto(`${url}/integrations/erp-sync`);
  expect(await viewer.getByRole("button").allInnerTexts()).toEqual(["Find"]);
  await viewer.getByRole("link", { name: "Log", exact: true }).click();
  expect(await viewer.getByRole("row").last().innerText()).toMatch(/retry[^]*operator/);
  await expectSoundPage(viewer, "log");
  await viewer.close();
});

test("Ctrl-C stops the demo and removes its data", async () => {
  expect(dataFolders()).toHaveLength(2);
  demo.kill("SIGINT");
  expect(await exited).toEqual([0, null]);
  expect(dataFolders()).toEqual([]);
});
