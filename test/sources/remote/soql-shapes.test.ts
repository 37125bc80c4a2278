import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { countsOf, project } from "../../support/project.js";
import { failureOf, readAll, syncOf } from "./reading.js";

async function exporting(soql, fields, objects = {}) {
  const step = { source: { soql }, target: { file: "out.json" }, fields };
  const p = await project(
    { "integration.yaml": JSON.stringify({ steps: { out: step } }) },
    { setup: { objects } },
  );
  async function exported() {
    countsOf(await p.run());
    return JSON.parse(readFileSync(p.path("out.json"), "utf8"));
  }
  const org = p.host().org();
  return { ...p, exported, context: { org: () => org } };
}

const SPOTS = { Account: { fields: { Spot__c: { type: "location" }, Note__c: { type: "string" } } } };

test("a location's parts are read, also of a parent, and when every location is blank", async () => {
  const fields = { lat: "Spot__c.latitude", lon: "Parent.Spot__c.Longitude" };
  const p = await exporting("SELECT Spot__c, Parent.Spot__c FROM Account ORDER BY Name", fields, SPOTS);
  p.org.insert("Account", [{ Name: "a" }]);
  expect(await p.exported()).toEqual([{ lat: null, lon: null }]);
  const [ParentId] = p.org.insert("Account", [
    { Name: "b", Spot__Latitude__s: 47.07, Spot__Longitude__s: 15.43 },
  ]);
  p.org.insert("Account", [{ Name: "c", ParentId }]);
  expect((await p.exported()).slice(1)).toEqual([
    { lat: 47.07, lon: null },
    { lat: null, lon: 15.43 },
  ]);
});

test.each(["Spot__c.latitud", "Note__c.latitude"])("%s is no column", async (lat) => {
  const p = await exporting("SELECT Spot__c, Note__c FROM Account", { lat }, SPOTS);
  p.org.insert("Account", [{ Name: "a", Note__c: "text" }]);
  expect((await failureOf(p.exported())).message).toContain(lat);
});

const BYTES = Buffer.from(Array.from({ length: 256 }, (_, byte) => byte)).toString("base64");
const version = (Title, VersionData) => ({ Title, PathOnClient: `${Title}.bin`, VersionData });

test("an export holds each file's content, and text that looks like a file's address stays text", async () => {
  const soql = "SELECT Description, VersionData FROM ContentVersion ORDER BY Title";
  const p = await exporting(soql, { text: "Description", content: "VersionData" });
  const large = Buffer.alloc(3_100_000, 7).toString("base64");
  const [id] = p.org.insert("ContentVersion", [version("a", large)]);
  const Description = `/services/data/v60.0/sobjects/ContentVersion/${id}/VersionData`;
  p.org.insert("ContentVersion", [{ ...version("b", BYTES), Description }]);
  expect(await p.exported()).toEqual([
    { text: null, content: large },
    { text: Description, content: BYTES },
  ]);
});

test("an incremental read fetches only the files that are new", async () => {
  const p = await exporting("SELECT Title, VersionData FROM ContentVersion", { title: "Title" });
  const sync = syncOf({ soql: "SELECT VersionData FROM ContentVersion", incremental: true }, p.context);
  p.org.insert("ContentVersion", [version("a", "YQ=="), version("b", "Yg==")]);
  expect(await sync.run()).toHaveLength(2);
  const callsOf = async (expected) => {
    const before = p.org.calls().total;
    expect(await sync.run()).toEqual(expected);
    return p.org.calls().total - before;
  };
  const idle = await callsOf([]);
  p.org.insert("ContentVersion", [version("c", BYTES)]);
  expect(await callsOf([{ VersionData: BYTES }])).toBe(idle + 1);
});

test("an export has archived tasks, and deleted ones only when asked", async () => {
  const soql = "SELECT Subject FROM Task WHERE Subject != 'x' OR Subject = null ORDER BY Subject";
  const p = await exporting(soql, { subject: "Subject" });
  const [, , deleted] = p.org.insert("Task", [
    { Subject: "archived", Status: "Completed", ActivityDate: "2015-01-01" },
    { Subject: "current" },
    { Subject: "deleted" },
  ]);
  const path = `composite/sobjects?ids=${deleted}`;
  await p.context.org().request({ method: "DELETE", path, effect: "repeatable", read: (answer) => answer });
  expect(p.org.records("Task")[0]).toMatchObject({ IsArchived: true });

  expect(await p.exported()).toEqual([{ subject: "archived" }, { subject: "current" }]);
  expect((await readAll({ soql, incremental: true }, p.context)).data).toHaveLength(2);
  expect((await readAll({ soql, includeDeleted: true }, p.context)).data).toHaveLength(3);
});
