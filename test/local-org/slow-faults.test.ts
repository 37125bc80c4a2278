import { expect, test } from "vitest";
import { openOrg, queryAll } from "../salesforce/harness.js";

test("a slow query outlasts a short deadline, and does not touch other calls", async () => {
  const { local, org } = await openOrg({ SF_TIMEOUT_SECONDS: "0.5", SF_RETRY_SECONDS: "0" });
  local.addFault({ kind: "slowQuery", ms: 60_000 });
  expect(await org.describe(["Account"])).toMatchObject([{ name: "Account" }]);
  await expect(queryAll(org, "SELECT Id FROM Account")).rejects.toThrow();
  expect(local.calls().faults).toEqual({ slowQuery: local.calls().queries });
});
