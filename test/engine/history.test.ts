import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { cancelInProcess } from "../../src/engine/in-process.js";
import { eraseHistory, recordHistory } from "../../src/index.js";
import { fileStore } from "../../src/ledger/file-store.js";
import { Ledger } from "../../src/ledger/ledger.js";
import { filterOf, mayHave } from "../../src/ledger/name-filter.js";
import { historyOf } from "../../src/history/history.js";
import { countsOf, csv, project } from "../support/project.js";

const step = (name, settings) =>
  `name: ${name}\nsteps: { people: { source: rows.csv, object: Contact, ${settings} } }`;
const ERP = "key: Ext__c, batchSize: 2, fields: { Ext__c: Key, LastName: Name, Email: Mail }";
const OTHERS = "Key,Name,Mail\nK1,One,\nK2,Two,\n";

/** One Contact is created, changed by Id in another integration, and then fails. */
async function eventful() {
  const it = await project({});
  const load = (yaml, rows, options = {}) => {
    it.write({ "integration.yaml": yaml, "rows.csv": rows });
    return it.run(options);
  };
  await load(step("erp", ERP), `${OTHERS}P-77,Quill,quill@example.com`);
  const id = it.org.records("Contact").find(({ Ext__c }) => Ext__c === "P-77")?.Id as string;
  await load(step("shop", "fields: { Id: Id, LastName: Name }"), `Id,Name\n${id},Quillon`);
  await load(step("erp", ERP), `${OTHERS}P-77,Quilldry,`, { dryRun: true });
  const failed = await load(step("erp", ERP), `${OTHERS}P-77,Quill,quill at home\nK3,Three,bad`);
  return { ...it, id, load, failed };
}

function everythingStored(home) {
  const files = readdirSync(home, { recursive: true }).map((name) => join(home, name as string));
  const contents = files.filter((file) => statSync(file).isFile()).map((file) => readFileSync(file));
  return contents.map((bytes) => (bytes[0] === 0x1f ? gunzipSync(bytes) : bytes).toString()).join();
}

test("a key and an Id give the same history, across integrations and with failures", async () => {
  const { env, id } = await eventful();
  const entries = await recordHistory("p-77", { env });
  expect(entries).toMatchObject([
    { integration: "erp", outcome: "created", id, line: 4, source: expect.stringContaining("rows.csv") },
    {
      integration: "shop",
      outcome: "updated",
      changes: [{ field: "LastName", from: "Quill", to: "Quillon" }],
    },
    { outcome: "failed", errors: [{ field: "Email" }], values: { Mail: "quill at home" } },
  ]);
  expect(await recordHistory(id, { env })).toEqual(entries);
  expect(await recordHistory(id.slice(0, 15), { env })).toEqual(entries);
  expect(await recordHistory("P-77", { env, object: "Account" })).toEqual([]);
  expect(await recordHistory("P-7", { env })).toEqual([]);
});

test("the index spares most batches a reading, and a run without an index is read whole", async () => {
  const it = await project({
    "integration.yaml": step("erp", ERP.replace("batchSize: 2", "batchSize: 200")),
    "rows.csv": csv("Key,Name,Mail", 1000, (n) => `K${n},Name,`),
  });
  const run = await it.run();
  const store = fileStore(it.host().home);
  const read: string[] = [];
  const ledger = new Ledger({ ...store, read: (space, name) => (read.push(name), store.read(space, name)) });
  const entries = await historyOf(ledger, { text: "K650" });
  expect(entries).toHaveLength(1);
  // Of five. A filter may say yes in error, and which does depends on the Ids that the org gave out.
  expect(read.filter((name) => /outcomes|\.index\./.test(name)).length).toBeLessThanOrEqual(2);
  await ledger.kept(run.id).remove("index");
  expect(await historyOf(ledger, { text: "K650" })).toEqual(entries);
});

test("a filter has all its names, few others, and the bytes that are stored", () => {
  const names = Array.from({ length: 4000 }, (_, n) => `Key-${n}`);
  const filter = filterOf(names);
  expect(names.every((name) => mayHave(filter, name.toUpperCase()))).toBe(true);
  expect(names.filter((name) => mayHave(filter, `${name}x`)).length).toBeLessThan(10);
  expect(filterOf(["A1"]).toString("hex")).toMatchInlineSnapshot(
    `"0002000000000000102000000000000000200002000000000008000000000005"`,
  );
});

test("erasing leaves none of a person's values, and all of the others'", async () => {
  const { env, load, failed, retry, host } = await eventful();
  const held = await load(`${step("erp", ERP)}\nguard: { minRows: 9 }`, `${OTHERS}P-77,Quillheld,`);
  const others = await recordHistory("K1", { env });
  expect((await eraseHistory("P-77", { env })).entries).toHaveLength(4);
  expect(await recordHistory("P-77", { env })).toHaveLength(3);

  expect((await eraseHistory("P-77", { env, confirm: true })).openRuns).toEqual([held.id]);
  await cancelInProcess(host(), held.id);
  expect((await eraseHistory("P-77", { env, confirm: true })).openRuns).toEqual([]);
  expect(everythingStored(host().home)).not.toMatch(/quill|p-77/i);
  expect(await recordHistory("K1", { env })).toEqual(others);

  await load(step("erp", ERP), OTHERS);
  expect(countsOf(await retry(failed))).toEqual({ people: { failed: 1 } });
});
