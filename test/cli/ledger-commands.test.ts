import { expect, test } from "vitest";
import { listWatermarks } from "../../src/engine/intake/watermark.js";
import { project } from "../support/project.js";
import { CONTACTS, INCREMENTAL_EXPORT, loadstone, ONE_BAD_ROW, readCsv } from "./cli.js";

test("runs shows a run's causes, and retry sends its failed rows through the mended mapping", async () => {
  const p = await project(ONE_BAD_ROW);
  const { id } = await p.run();
  const shown = await loadstone(p, "runs", id, "--json", "--out", "out");
  expect([shown.code, JSON.parse(shown.stdout).causes]).toMatchObject([
    0,
    [{ step: "contacts", field: "Email", count: 1, examples: [{ line: 3, value: "no-mail" }] }],
  ]);
  expect(readCsv(p.path("out/contacts.failed.csv"))).toMatchObject([{ Name: "Reed" }]);

  p.write({ "integration.yaml": CONTACTS.replace("Email:", "Description:") });
  expect(await loadstone(p, "retry", id)).toMatchObject({
    code: 0,
    stdout: expect.stringContaining("succeeded: 1 row"),
  });
  expect(p.org.records("Contact")).toHaveLength(2);
  expect((await loadstone(p, "retry", id)).stdout).toContain("has no failed rows to send");
});

test("watermarks shows the field and value, and resets them", async () => {
  const p = await project({ "integration.yaml": INCREMENTAL_EXPORT });
  p.org.insert("Account", [{ Name: "Acme", SystemModstamp: "2020-03-14T12:00:00Z" }]);
  const { integration } = await p.run();
  expect((await loadstone(p, "watermarks", "integration.yaml")).stdout).toMatch(
    /export +SystemModstamp +2020-03-14/,
  );
  expect((await loadstone(p, "watermarks", "integration.yaml", "--reset", "export")).code).toBe(0);
  expect(await listWatermarks(p.host().ledger, integration)).toEqual([]);
});
