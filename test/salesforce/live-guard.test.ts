import { expect, test } from "vitest";
import { connectSandbox } from "./contract/sandbox.js";
import { openOrg } from "./harness.js";

test("the live tests refuse a production org", async () => {
  const { local } = await openOrg({}, { isSandbox: false });
  await expect(connectSandbox(local.env)).rejects.toThrow("not a sandbox");
  expect(local.calls().writes).toBe(0);
});

test("the live tests refuse an org that does not say what it is", async () => {
  const { local } = await openOrg();
  local.addFault({ kind: "reject", route: "query", errorCode: "INVALID_TYPE" });
  await expect(connectSandbox(local.env)).rejects.toThrow("may be production");
});
