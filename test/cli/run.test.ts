import { existsSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { project } from "../support/project.js";
import { CONTACTS, inCheckout, loadstone, ONE_BAD_ROW, readCsv, RUN_ID } from "./cli.js";

test("--local runs the quickstart, and leaves the configured org alone", async () => {
  const p = await project({});
  const { code, stdout, stderr } = await loadstone(
    p,
    "run",
    inCheckout("examples/quickstart/integration.yaml"),
    "--local",
  );
  expect(code).toBe(0);
  expect(stdout).toMatch(/^Total +28 +28 +0 +0 +0 +\d+$/m);
  expect(stderr).toMatch(/^Run \S+ of quickstart against a new local org\n[^]*line_items: 6 of 6 rows done/);
  expect(p.org.requests()).toEqual([]);
});

test("a failed row is shown, corrected in its file, tried and loaded with the printed command", async () => {
  const p = await project(ONE_BAD_ROW);
  const first = await loadstone(p, "run", "integration.yaml", "--out", "out");
  expect(first.code).toBe(1);
  expect(first.stdout).toContain(
    '1 row failed, INVALID_EMAIL_ADDRESS in Email\n  contacts.csv, line 3, key 2: "no-mail"',
  );
  expect(readCsv(p.path("out/contacts.results.csv")).map((row) => row.outcome)).toEqual([
    "created",
    "failed",
  ]);

  const failedFile = p.path("out/contacts.failed.csv");
  const corrected = readFileSync(failedFile, "utf8").replace("no-mail", "bo@example.com");
  p.write({ "out/contacts.failed.csv": corrected });
  const again = [...first.stdout.match(/loadstone (run .*)/)![1].split(" "), "--out", "out"];
  expect((await loadstone(p, ...again, "--dry-run")).code).toBe(0);
  expect(readFileSync(failedFile, "utf8")).toBe(corrected);

  const loaded = await loadstone(p, ...again, "--json");
  expect([loaded.code, JSON.parse(loaded.stdout).steps]).toMatchObject([0, [{ rows: 1, created: 1 }]]);
  expect(p.org.records("Contact")[1]).toMatchObject({ Email: "bo@example.com", Phone: "+49 30 1234" });
  expect(existsSync(failedFile)).toBe(false);
  expect(readFileSync(p.path(`out/contacts.failed.${RUN_ID.exec(loaded.stdout)}.csv`), "utf8")).toBe(
    corrected,
  );
});

test("a dry run shows old and new values, with no control code, and removes a stale failed file", async () => {
  const p = await project({
    "erp/integration.yaml": CONTACTS,
    "new.csv": "No,Name,Mail,Phone\n1,Quill-Reed,,\n2,Sa\x1b[2Jnd\x9b31m\u202e,,\n",
    "out/contacts.failed.csv": "stale",
  });
  p.org.insert("Contact", [{ Ext__c: "1", LastName: "Quill" }]);
  const flags = ["--source", "contacts=new.csv", "--dry-run", "--out", "out"];
  const { code, stdout, stderr } = await loadstone(p, "run", "erp/integration.yaml", ...flags);
  expect(code).toBe(0);
  expect(stdout).toContain('LastName: "Quill" → "Quill-Reed"');
  expect(stdout).toContain(String.raw`Sa\u001b[2Jnd\u009b31m\u202e`);
  expect(stdout + stderr).not.toMatch(/[^\P{Cc}\n]/u);
  expect(p.org.records("Contact")).toMatchObject([{ LastName: "Quill" }]);
  expect(existsSync(p.path("out/contacts.failed.csv"))).toBe(false);
});

test.each([
  [["run", "integration.yaml", "--queue", "--dry-run"], "USAGE", /--queue cannot go with --dry-run/],
  [["run", "integration.yaml", "--source", "contacts.csv"], "USAGE", /STEP=PATH/],
  [["run", "integration.yaml", "--out", "contacts.csv"], "OUT_NOT_WRITABLE", /--out contacts.csv/],
  [["run", "misspelt.yaml"], "INTEGRATION_INVALID", /2 mistakes[^]*mean Mail[^]*mean LastName/],
])("%j exits with 2, and prints only JSON", async (args, code, message) => {
  const misspelt = CONTACTS.replace("LastName", "LastNme").replace(": Mail", ": Maill");
  const p = await project({ ...ONE_BAD_ROW, "misspelt.yaml": misspelt });
  const result = await loadstone(p, ...args, "--json");
  expect(result.code).toBe(2);
  expect(JSON.parse(result.stdout)).toMatchObject({
    status: "failed",
    error: { code, message: expect.stringMatching(message) },
  });
  expect(result.stderr).toMatch(message);
  expect(result.stderr).not.toMatch(/^\s+at /m);
  expect(p.org.records("Contact")).toEqual([]);
});
