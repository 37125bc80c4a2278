// What Loadstone assumes of all-or-nothing writes and the Recycle Bin. See org.test.ts for how these tests run.
import { expect, test } from "vitest";
import { awaitEnd, createJob, setState, uploadData, type JobInfo } from "../../../src/salesforce/bulk/job.js";
import { Refusal } from "../../../src/salesforce/connection/failures.js";
import { soapCall } from "../../../src/salesforce/soap.js";
import { create, times } from "../harness.js";
import { connectForThisFile, named, org, raw, save, soql } from "./fixture.js";

connectForThisFile();

const part = (referenceId: string, method: string, path: string, body?: object) => ({
  referenceId,
  method,
  url: `/services/data/v${org.settings.apiVersion}/${path}`,
  body,
});
const product = (referenceId: string, Name: string | null) =>
  part(referenceId, "POST", "sobjects/Product2", { Name });
const products = (referenceId: string, ...names: (string | null)[]) =>
  part(referenceId, "POST", "composite/sobjects", {
    records: names.map((Name) => ({ attributes: { type: "Product2" }, Name })),
  });
const stored = (name: string) => soql`SELECT Id FROM Product2 WHERE Name = ${named(name)}`;
const codeOf = ({ body, httpStatusCode }) => body?.[0]?.errorCode ?? httpStatusCode;
const composite = async (...compositeRequest: object[]) =>
  (await raw("POST", "composite", { allOrNone: true, collateSubrequests: false, compositeRequest }))
    .compositeResponse;
const graphs = async (...lists: object[][]) =>
  (
    await raw("POST", "composite/graph", {
      graphs: lists.map((compositeRequest, n) => ({ graphId: `g${n}`, compositeRequest })),
    })
  ).graphs;
const undelete = (id: string) =>
  soapCall(org, { body: `<undelete><ids>${id}</ids></undelete>`, effect: "once", read: (xml) => xml });

test("a last subrequest that fails runs after the writes, and takes them back", async () => {
  const failing = part("last", "GET", "query?q=SELECT+Loadstone_Missing__c+FROM+Product2");
  expect((await composite(product("sound", named("rehearsed")), failing)).map(codeOf)).toEqual([
    "PROCESSING_HALTED",
    "INVALID_FIELD",
  ]);
  expect(await stored("rehearsed")).toEqual([]);
  expect(codeOf((await composite(product("faulty", null), failing))[0])).toBe("REQUIRED_FIELD_MISSING");
});

test("one failed Collections row takes back the whole composite call, whatever the others say", async ({
  annotate,
}) => {
  await annotate(JSON.stringify((await composite(products("rows", named("rolled back"), null)))[0].body));
  expect(await stored("rolled back")).toEqual([]);
});

test("does a reference reach into a Collections result?", async ({ annotate }) => {
  const rename = part("rename", "PATCH", "sobjects/Product2/@{parents[0].id}", { Name: named("renamed") });
  const codes = (await composite(products("parents", named("referred to")), rename)).map(codeOf);
  await annotate(codes.join(", "));
  expect(await stored("renamed")).toHaveLength(Number(codes[1]) === 204 ? 1 : 0);
  expect(await stored("referred to")).toEqual([]);
});

test.for(["@{text}", "\\@{text}"])(
  "what becomes of the literal %s in a graph?",
  async (text, { annotate }) => {
    const [graph] = await graphs([product("literal", named(text))]);
    const [answer] = graph.graphResponse.compositeResponse;
    const found = graph.isSuccessful
      ? await soql`SELECT Name FROM Product2 WHERE Id = ${answer.body.id}`
      : [];
    await annotate(found[0]?.Name ?? codeOf(answer));
    expect(found[0]?.Name ?? codeOf(answer)).toMatch(/@\{text\}$|^PROCESSING_HALTED$/);
  },
);

test("each graph commits alone; what does one halted by the failures of others look like?", async ({
  annotate,
}) => {
  const failing = (n: number) => [
    product(`sound${n}`, named("in a failed graph")),
    product(`faulty${n}`, null),
  ];
  expect(
    (await graphs(failing(0), [product("beside", named("beside"))])).map((graph) => graph.isSuccessful),
  ).toEqual([false, true]);
  expect(await stored("beside")).toHaveLength(1);

  const last = (await graphs(...times(16, failing), [product("late", named("halted"))])).at(-1);
  await annotate(JSON.stringify(last));
  expect(await stored("halted")).toHaveLength(last.isSuccessful ? 1 : 0);
  if (!last.isSuccessful)
    expect(last.graphResponse.compositeResponse.map(codeOf)).toEqual(["PROCESSING_HALTED"]);
  expect(await stored("in a failed graph")).toEqual([]);
});

test("in which order does a graph run nodes that do not refer to each other?", async ({ annotate }) => {
  const [{ id }] = await save("Product2", [create({ Name: named("order") })]);
  const path = `sobjects/Product2/${id}`;
  const [graph] = await graphs([
    part("first", "DELETE", path),
    part("second", "PATCH", path, { ProductCode: "x" }),
  ]);
  await annotate(graph.isSuccessful ? "not as listed" : "as listed");
  expect(await stored("order")).toHaveLength(graph.isSuccessful ? 0 : 1);
});

test("SOAP undelete takes the session, and brings back a record with its children", async ({ annotate }) => {
  const [parent, child] = await save("Account", [
    create({ Name: named("undeleted") }),
    create({ Name: named("below") }),
  ]);
  await save("Account", [{ action: "update", id: child.id, values: { ParentId: parent.id } }]);
  const [contact] = await save("Contact", [create({ LastName: named("undeleted"), AccountId: parent.id })]);
  await save("Account", [{ action: "delete", id: parent.id, values: {} }]);
  expect(await undelete(parent.id)).toContain("<success>true</success>");
  expect(await soql`SELECT AccountId FROM Contact WHERE Id = ${contact.id}`).toMatchObject([
    { AccountId: parent.id },
  ]);
  expect(await undelete(parent.id)).toContain("UNDELETE_FAILED");
  const [{ ParentId }] = await soql`SELECT ParentId FROM Account WHERE Id = ${child.id}`;
  await annotate(`a standard lookup comes back: ${ParentId !== null}`);
});

test("a hard delete is refused for want of its permission, or skips the bin", async ({ annotate }) => {
  const [{ id }] = await save("Product2", [create({ Name: named("hard") })]);
  const job = await createJob(org, "Product2", { operation: "hardDelete", key: [] }).catch((error) => error);
  await annotate(job instanceof Error ? job.message : "permitted");
  if (job instanceof Refusal) return expect(job.code).toMatch(/^FEATURENOTENABLED$/i);
  const csv = `Id\n${id}\n`;
  await uploadData(org, job.id, { bytes: csv.length, pieces: () => [csv] });
  await awaitEnd(org, (await setState(org, job.id, "UploadComplete")) as JobInfo, 1);
  expect(await stored("hard")).toEqual([]);
  expect(await undelete(id)).toContain("<success>false</success>");
});
