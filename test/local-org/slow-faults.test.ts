import { expect, test } from "vitest";
import { openOrg, queryAll } from "../salesforce/harness.js";

test("slowQuery delays a query, and no other call", async () => {
  const { local, org } = await openOrg();
  local.addFault({ kind: "slowQuery", ms: 200 });
  await org.describe(["Account"]);
  const began = performance.now();
  await queryAll(org, "SELECT Id FROM Account");
  expect(performance.now() - began).toBeGreaterThan(190);
  expect(local.calls().faults).toEqual({ slowQuery: 1 });
});
