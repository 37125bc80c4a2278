import { readFileSync } from "node:fs";
import { describe, expect, onTestFinished, test } from "vitest";
import { checkSourceOrgs } from "../../src/cli/checkup/source-orgs.js";
import { withNamedOrg } from "../../src/engine/orgs/named-org.js";
import { approveRun, checkIntegration, recordHistory, runIntegration, undoRun } from "../../src/index.js";
import { startLocalOrg } from "../../src/local-org/index.js";
import { serveOrg } from "../../src/queue/served-org.js";
import { orgIdentity, orgKey } from "../../src/salesforce/identity.js";
import { connectOrg } from "../../src/salesforce/org.js";
import { service } from "../queue/service.js";
import { countsOf, project, USUAL_ORG } from "../support/project.js";
import { CONTACTS, loadstone, ONE_BAD_ROW, RUN_ID } from "./cli.js";
import { standInSf } from "./stand-in-sf.js";

const lines = (variables) =>
  Object.entries(variables)
    .map(([name, value]) => `${name}=${value}\n`)
    .join("");

/** A second org, with its login in the project's .env.NAME. */
async function named(p, name, more = {}) {
  const org = await startLocalOrg({ setup: USUAL_ORG as any });
  onTestFinished(() => org.close());
  p.write({ [`.env.${name}`]: lines({ ...org.env, ...more }) });
  return org;
}

test.each([
  ["https://acme.my.salesforce.com", "production", true],
  ["ACME--uat.sandbox.my.salesforce.com/", "sandbox", false],
  ["https://test.salesforce.com", "sandbox", false],
  ["https://fun-1.scratch.my.salesforce.com", "scratch", false],
  ["https://acme-dev-ed.develop.my.salesforce.com", "developer", false],
  ["https://sandbox.my.salesforce.com", "production", true],
  ["https://a.sandbox.my.salesforce.com.example.com", "unknown", true],
  ["https://login.salesforce.com", "unknown", true],
  ["http://127.0.0.1:4000", "local", false],
])("%s is of the kind %s", (SF_LOGIN_URL, kind, isProduction) => {
  expect(orgIdentity({ SF_LOGIN_URL })).toMatchObject({ kind, isProduction });
});

test("an org is known by the address that its login uses, and never by a secret", () => {
  expect(orgKey({ SF_LOGIN_URL: "https://a.example", SF_INSTANCE_URL: "https://b.example" })).toBe(
    "a.example",
  );
  expect(orgKey({ SF_AUTH_URL: "force://id::token@a.example" })).toBe("a.example");
  expect(orgIdentity({ SF_AUTH_URL: "force://token" })).toBeUndefined();
});

describe("a named org", () => {
  test("takes no part of the default login, and never falls back on it", async () => {
    const p = await project({
      ...ONE_BAD_ROW,
      ".env.half": "SF_LOGIN_URL=http://127.0.0.1:9\nSF_CLIENT_ID=x",
    });
    const run = (org) =>
      runIntegration(p.path("integration.yaml"), { env: { ...p.env, PATH: p.folder }, org });
    await expect(run("half")).rejects.toThrow(/\.env\.half: SF_CLIENT_ID needs one of/);
    await expect(run("uat")).rejects.toThrow(/no \.env\.uat in .* \(sf is not on the PATH\)/);
    for (const name of ["", "../uat", "--help"])
      await expect(run(name)).rejects.toMatchObject({ code: "USAGE" });
    expect(p.org.calls()).toMatchObject({ logins: 0, total: 0 });
  });

  test("is announced, and only its own login goes on with its run", async () => {
    const p = await project({
      "erp/integration.yaml": CONTACTS,
      "erp/contacts.csv": ONE_BAD_ROW["contacts.csv"],
    });
    const uat = await named({ write: (files) => p.write({ "erp/.env.uat": files[".env.uat"] }) }, "uat");
    const first = await loadstone(p, "run", "erp/integration.yaml", "--org", "uat");
    const [id] = RUN_ID.exec(first.stdout)!;
    expect(first.stderr).toContain(
      `against uat at ${new URL(uat.url).host} (on this machine, not production)`,
    );
    expect(first.stdout).toContain(`loadstone undo ${id} --org uat`);

    p.write({ "erp/integration.yaml": CONTACTS.replace("Email:", "Description:") });
    const refused = await loadstone(p, "retry", id);
    expect([refused.code, refused.stderr]).toEqual([2, expect.stringContaining("--org uat")]);
    const retried = await loadstone(p, "retry", id, "--org", "uat", "--json");
    expect(JSON.parse(retried.stdout).status).toBe("succeeded");
    expect(retried.stderr).toContain("against uat at");
    expect([uat.records("Contact").length, p.org.calls().total]).toEqual([2, 0]);
  });

  test("keeps its history, approvals and undos apart in a shared ledger", async () => {
    const p = await project(ONE_BAD_ROW);
    const uat = await named(p, "uat");
    const [file, env] = [p.path("integration.yaml"), p.env];
    const usual = await runIntegration(file, { env });
    const { runId } = await runIntegration(file, { env, org: "uat" });
    for (const act of [undoRun, approveRun]) {
      await expect(act(runId, { env })).rejects.toMatchObject({ code: "WRONG_ORG" });
      await expect(act(usual.runId, { env, org: "uat" })).rejects.toMatchObject({ code: "WRONG_ORG" });
    }
    const before = process.cwd();
    process.chdir(p.folder);
    const history = await recordHistory("1", { env, org: "uat" }).finally(() => process.chdir(before));
    expect(history.map((entry) => entry.runId)).toEqual([runId]);
    await undoRun(runId, { env, org: "uat" });
    expect([uat.records("Contact").length, p.org.records("Contact").length]).toEqual([0, 1]);
  });
});

describe("an org of the sf CLI", () => {
  test.each([false, true])("gives a token, and another when that expires (old version: %s)", async (old) => {
    const p = await project({});
    const sf = standInSf(p, { alias: "My org", url: p.org.url, old });
    const env = await withNamedOrg({ ...p.env, PATH: sf.PATH }, "My org", [p.folder]);
    expect([orgKey(env), orgIdentity(env)?.user]).toEqual([orgKey(p.env), "me@example.com"]);
    const org = connectOrg(env);
    await org.objectNames();
    p.org.expireTokens();
    const answers = await Promise.all([org.objectNames(), org.objectNames()]);
    expect(answers.map((names) => names.length > 0)).toEqual([true, true]);
    const forToken = ["org", "auth", "show-access-token", "--target-org", "me@example.com", "--json"];
    expect(sf.asked().filter((args) => args[1] === "auth")).toEqual([forToken, forToken]);
    expect(p.org.calls().logins).toBe(0);
  });

  test("says so when sf has no such org, or cannot renew its token", async () => {
    const p = await project({});
    const { PATH } = standInSf(p, { alias: "uat", url: p.org.url, token: "00D!stale" });
    await expect(withNamedOrg({ PATH }, "qa", [p.folder])).rejects.toThrow(
      "(No authorization information found for qa)",
    );
    const org = connectOrg(await withNamedOrg({ PATH }, "uat", [p.folder]));
    await expect(org.objectNames()).rejects.toThrow(/token that Salesforce has rejected.*sf org login web/);
  });
});

describe("a source with an org", () => {
  const [, COPY] = /## Copying between orgs[^]*?```yaml\n([^]*?)```/.exec(
    readFileSync("docs/sync.md", "utf8"),
  )!;

  function fill(org) {
    const [parent] = org.insert("Account", [{ Name: "Group", Ext__c: "A1" }]);
    const [child] = org.insert("Account", [{ Name: "Branch", Ext__c: "A2", ParentId: parent }]);
    org.insert("Contact", [{ LastName: "Quill", Ext__c: "C1", AccountId: child }]);
    return org;
  }
  function expectCopyIn(org) {
    const id = (key) => org.records("Account").find(({ Ext__c }) => Ext__c === key).Id;
    expect(org.records("Account").find(({ Id }) => Id === id("A2")).ParentId).toBe(id("A1"));
    expect(org.records("Contact")).toMatchObject([{ LastName: "Quill", AccountId: id("A2") }]);
  }

  test("the manual's copy keeps its links, and a second one writes nothing", async () => {
    const p = await project({ "integration.yaml": COPY });
    // So that the two orgs' Ids differ.
    p.org.insert("Account", [{ Name: "Already here" }]);
    const prod = fill(await named(p, "prod"));
    const first = await p.run();
    expect(countsOf(first)).toEqual({ accounts: { created: 2 }, contacts: { created: 1 } });
    expect(first.apiCalls).toBe(prod.calls().total + p.org.calls().total);
    expectCopyIn(p.org);
    expect(countsOf(await p.run())).toEqual({ accounts: { unchanged: 2 }, contacts: { unchanged: 1 } });
    expect(prod.calls().logins).toBe(2);

    const report = await checkIntegration(p.path("integration.yaml"), { env: p.env });
    expect(report.steps.map(({ rows }) => rows)).toEqual([2, 1]);
    const findings = await checkSourceOrgs(p.host(), await p.integration());
    expect(findings.at(-1)).toEqual({
      check: "Source prod",
      status: "ok",
      detail: "may read Account, Contact",
    });
    await expect(runIntegration(p.path("integration.yaml"), { env: p.env, org: "prod" })).rejects.toThrow(
      "into the same org",
    );
  });

  test("is not read when there is no org to write to", async () => {
    const p = await project({ "integration.yaml": COPY });
    const prod = await named(p, "prod");
    const env = { LOADSTONE_HOME: p.env.LOADSTONE_HOME };
    await expect(runIntegration(p.path("integration.yaml"), { env })).rejects.toThrow("--org");
    expect(prod.calls()).toMatchObject({ logins: 0, total: 0 });
  });

  test("cannot be incremental where an optional REF would then lose its links", async () => {
    const link = (formula) =>
      COPY.replace("org: prod", "org: prod\n      incremental: true")
        .replace("key: Ext__c", "key: Ext__c\n    ref: Ext__c")
        .replace(/AccountId: (.*)/, `AccountId: { formula: "${formula}", optional: true }`);
    const p = await project({ "integration.yaml": link("REF(accounts, Account.Ext__c)") });
    fill(await named(p, "prod"));
    expect((await p.run()).error?.message).toContain("Step accounts is incremental");
    p.write({ "integration.yaml": link("BLANKVALUE(REF(accounts, Account.Ext__c), $1)") });
    await p.run();
    expectCopyIn(p.org);
  });

  test("has its own limits, and a watermark that no other org inherits", async () => {
    const p = await project({
      "integration.yaml": COPY.replaceAll("org: prod", "org: prod\n      incremental: true"),
    });
    const [older, prod] = [fill(await named(p, "older")), fill(await named(p, "prod"))];
    // The target's reserve is more than this org has at all.
    p.env.SF_API_RESERVE = "1000";
    prod.setDailyApiLimit(500);
    await p.run();
    expect(countsOf(await p.run())).toEqual({ accounts: {}, contacts: {} });
    p.write({ ".env.prod": lines(older.env) });
    expect(countsOf(await p.run())).toEqual({ accounts: { unchanged: 2 }, contacts: { unchanged: 1 } });
  });

  test("is read by the workers, which take no run or Redis of another org", async () => {
    const s = await service({ "integration.yaml": COPY });
    const prod = fill(await named(s, "prod"));
    const other = await s.connect(prod.env);
    const stop = await serveOrg(s.broker);
    await expect(serveOrg(other)).rejects.toThrow("is running for");
    const misdirected = await s.enqueue({ org: orgKey(prod.env) });
    stop();
    await s.broker.redis.ping();
    await expect(serveOrg(other)).rejects.toThrow("still has jobs");
    const refused = await loadstone(s, "run", "integration.yaml", "--queue", "--org", "prod");
    expect([refused.code, refused.stderr]).toEqual([
      2,
      expect.stringContaining("the workers on this Redis write to"),
    ]);

    const worker = await s.worker();
    expect((await s.finished(misdirected)).error?.code).toBe("WRONG_ORG");
    expect([s.org.calls().total, prod.calls().total]).toEqual([0, 0]);
    expect(countsOf(await s.run())).toEqual({ accounts: { created: 2 }, contacts: { created: 1 } });
    expectCopyIn(s.org);
    await worker.close();
    (await serveOrg(other))();
  });
});
