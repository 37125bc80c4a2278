import { expect, onTestFinished, test } from "vitest";
import { startPrivateRedis } from "../../scripts/private-redis.js";
import { checkAllowance, checkApiVersion } from "../../src/cli/checkup/org.js";
import { checkPermissions } from "../../src/cli/checkup/permissions.js";
import { redisFindings } from "../../src/cli/checkup/redis.js";
import { project } from "../support/project.js";
import { CONTACTS, loadstone } from "./cli.js";

test("doctor finds a field that is out of reach, and a Redis that would forget", async () => {
  const redis = await startPrivateRedis();
  onTestFinished(() => redis.stop());
  const p = await project({ "integration.yaml": CONTACTS.replace("Phone:", "CreatedDate:") });
  p.env.REDIS_URL = redis.url;
  const { code, stdout } = await loadstone(p, "doctor", "integration.yaml");
  expect(code).toBe(2);
  expect(stdout.match(/^FAIL.*/gm)).toEqual([
    expect.stringMatching(/Permissions.*CreatedDate is read-only/),
    expect.stringContaining("Redis persistence"),
  ]);
  for (const text of [/^ok +Login/, /^ok +Redis eviction/, /permission set/, /appendonly yes/])
    expect(stdout).toMatch(new RegExp(text, "m"));
});

test("the org's checks name their remedies", async () => {
  const p = await project({ "integration.yaml": CONTACTS });
  expect(await checkPermissions(p.host().org(), await p.integration())).toMatchObject([{ status: "ok" }]);
  p.org.setDailyApiLimit(1000, 980);
  const failed = (remedy) => [{ status: "failed", remedy: expect.stringContaining(remedy) }];
  expect(await checkAllowance(p.host().org())).toMatchObject(failed("SF_API_RESERVE"));
  p.env.SF_API_VERSION = "999";
  expect(await checkApiVersion(p.host().org())).toMatchObject(failed("SF_API_VERSION"));
});

test.each([
  ["redis_version:10.0.1\r\naof_enabled:1\r\nmaxmemory_policy:noeviction", ["ok", "ok", "ok"]],
  ["redis_version:6.0.16\r\nmaxmemory_policy:allkeys-lru", ["failed", "warning", "failed"]],
])("Redis with %j", (info, statuses) => {
  expect(redisFindings(info).map(({ status }) => status)).toEqual(statuses);
});
