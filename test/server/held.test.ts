import { afterAll, expect, test, vi } from "vitest";
import { startReceiver } from "../support/receiver.js";
import { accountsStep, BROWSER, CSV, useService } from "./service.js";

const webhook = await startReceiver();
afterAll(() => webhook.close());
const service = useService(
  { "accounts.yaml": `guard: { updated: 1 }\nsteps:${accountsStep()}`, "accounts.csv": "Key,Name" },
  { env: { LOADSTONE_WEBHOOK_URL: webhook.url } },
);
const push = async (rows) =>
  service.finished(await service.post("/integrations/accounts/runs", `Key,Name\n${rows}`, CSV));
const metrics = async () => (await service.get("/metrics")).text;

test("a held push alerts and shows, blocks no other, and gives way to it once approved", async () => {
  await push("A,First\nB,First");
  const held = await push("A,<b>Wrong</b>\nB,Wrong");
  expect(held.status).toBe("held");
  expect(service.account("B").Name).toBe("First");
  await vi.waitUntil(() => webhook.requests.length > 0, 20_000);
  expect(JSON.parse(webhook.requests[0]!.body).text).toMatch(/is held.*2 of 2 rows would change/);

  expect((await push("A,Newer")).status).toBe("succeeded");
  expect(await metrics()).toContain('loadstone_runs_held{integration="accounts"} 1');
  const page = (await service.get(`/runs/${held.id}`, BROWSER)).text;
  expect(page).toContain(`action="/runs/${held.id}/approve"`);
  expect(page).toContain("Wrong");
  expect(page).not.toContain("<b>Wrong");
  expect((await service.get(`/runs/${held.id}/steps/accounts/results.csv`)).text).toContain("Wrong");
  expect((await service.post(`/runs/${held.id}/retry`)).status).toBe(409);

  const run = await service.finished(await service.post(`/runs/${held.id}/approve`));
  expect(run).toMatchObject({ id: held.id, status: "succeeded", steps: [{ updated: 1, skipped: 1 }] });
  expect(["A", "B"].map((key) => service.account(key).Name)).toEqual(["Newer", "Wrong"]);
  expect((await service.post(`/runs/${held.id}/approve`)).json.error.code).toBe("APPROVAL_REFUSED");
  await vi.waitUntil(async () => (await metrics()).includes('status="succeeded"} 3'), 20_000);
  expect(await metrics()).toContain('loadstone_runs_held{integration="accounts"} 0');
  expect(await metrics()).toContain('loadstone_runs_total{integration="accounts",status="held"} 1');
});

test("a held run is either cancelled or approved, never both", async () => {
  await push("C,First\nD,First");
  const cancelled = await push("C,Wrong\nD,Wrong");
  await service.post(`/runs/${cancelled.id}/cancel`);
  expect((await service.get(`/runs/${cancelled.id}`)).json.status).toBe("cancelled");
  expect((await service.post(`/runs/${cancelled.id}/approve`)).status).toBe(409);
  expect(service.account("C").Name).toBe("First");
});

test("a record's history is served as JSON and as a page", async () => {
  await push("H,First");
  await push("H,<i>Second</i>");
  const { json } = await service.get(`/records?q=${service.account("H").Id}`);
  expect(json.entries).toMatchObject([
    { outcome: "created", key: "H", line: 2 },
    { outcome: "updated", changes: [{ field: "Name", from: "First", to: "<i>Second</i>" }] },
  ]);
  const page = (await service.get("/records?q=h", BROWSER)).text;
  expect(page).toContain("Second");
  expect(page).not.toContain("<i>Second");
  expect((await service.get("/records")).status).toBe(400);
});
