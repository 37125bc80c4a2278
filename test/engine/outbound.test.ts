import { readdirSync, readFileSync } from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { listWatermarks, resetWatermark } from "../../src/engine/intake/watermark.js";
import { countsOf, project } from "../support/project.js";
import { startReceiver } from "../support/receiver.js";

const exportOf = (source, target, fields) => `
name: sync
steps:
  export:
    source: ${source}
    target: ${target}
    fields:
      ${fields.join("\n      ")}
`;
const CHANGES = '{ soql: "SELECT Id, Name FROM Account", incremental: true }';

async function receiving(responder?) {
  const receiver = await startReceiver(responder);
  onTestFinished(() => receiver.close());
  return {
    receiver,
    names: () =>
      receiver.requests
        .splice(0)
        .flatMap(({ body }) => JSON.parse(body).map(({ name }) => name))
        .sort(),
  };
}

test("ARRAY gives a real list, dots nest, and types and digits survive", async () => {
  const { org, run, path } = await project({
    "integration.yaml": exportOf(
      '{ soql: "SELECT Name, Site, Fax, Phone, AnnualRevenue, BillingCity, IsDeleted, Owner.Alias, (SELECT LastName FROM Contacts) FROM Account" }',
      "{ file: out/accounts.json }",
      [
        "month: ARRAY(Site, Fax, Phone)",
        "odd: ARRAY(Name)",
        "address.city: BillingCity",
        "sales: AnnualRevenue",
        "gone: IsDeleted",
        "owner: Owner.Alias",
        "people: Contacts",
        "left: NOTHING()",
        "version: { value: 2 }",
        "keys: PLUGIN('Keys')",
      ],
    ),
    "plugins/Keys.js": "export default class { execute(record) { return Object.keys(record).slice(0, 2); } }",
  });
  const [AccountId] = org.insert("Account", [
    { Name: "a%3Bb", Site: "January", Fax: "February", Phone: "March", AnnualRevenue: "123456789012345678" },
  ]);
  org.insert("Contact", [{ AccountId, LastName: "Quill" }]);
  expect(countsOf(await run())).toEqual({ export: { sent: 1 } });
  const text = readFileSync(path("out/accounts.json"), "utf8");
  expect(text).toContain('"month":["January","February","March"]');
  expect(text).toContain('"sales":123456789012345678');
  expect(JSON.parse(text)[0]).toEqual({
    ...{
      month: expect.anything(),
      sales: expect.any(Number),
      odd: ["a%3Bb"],
      address: { city: null },
      gone: false,
    },
    ...{
      owner: org.records("User")[0].Alias,
      people: [{ LastName: "Quill" }],
      version: 2,
      keys: ["Name", "Site"],
    },
  });
});

test("a 50,000-record extract arrives whole", async () => {
  const { org, run, path } = await project({
    "integration.yaml": exportOf('{ soql: "SELECT Name FROM Account ORDER BY Id" }', "out.jsonl", [
      "name: UPPER(Name)",
    ]),
  });
  org.insert(
    "Account",
    Array.from({ length: 50_000 }, (_, n) => ({ Name: `a${n}` })),
  );
  expect(countsOf(await run())).toEqual({ export: { sent: 50_000 } });
  const lines = readFileSync(path("out.jsonl"), "utf8").trimEnd().split("\n");
  expect([lines.length, lines.findIndex((line, n) => line !== `{"name":"A${n}"}`)]).toEqual([50_000, -1]);
});

test("an extract with no rows still writes its file, and one from a file needs no credentials", async () => {
  const { run, env, path } = await project({
    "integration.yaml": exportOf("rows.csv", "out.json", ["name: Name"]),
    "rows.csv": "Name\n",
  });
  for (const name of ["SF_LOGIN_URL", "SF_CLIENT_ID", "SF_CLIENT_SECRET"]) delete env[name];
  expect(countsOf(await run())).toEqual({ export: {} });
  expect(JSON.parse(readFileSync(path("out.json"), "utf8"))).toEqual([]);
});

test("a query sees what an earlier step of its run wrote, and is still checked before that write", async () => {
  const file = (
    column,
  ) => `${exportOf('{ soql: "SELECT Name FROM Account" }', "out.json", [`name: ${column}`])}
  import: { source: rows.csv, object: Account, key: Name, fields: { Name: Name } }`;
  const { org, run, write, path } = await project({
    "integration.yaml": file("Nmae"),
    "rows.csv": "Name\nQuill",
  });
  expect((await run()).error.message).toMatch(/no column Nmae; did you mean Name/);
  expect(org.calls().writes).toBe(0);
  write({ "integration.yaml": file("Name") });
  expect(countsOf(await run())).toEqual({ import: { created: 1 }, export: { sent: 1 } });
  expect(JSON.parse(readFileSync(path("out.json"), "utf8"))).toEqual([{ name: "Quill" }]);
});

test("an incremental run moves only changes, a dry run moves no watermark, and a reset moves everything", async () => {
  const { receiver, names } = await receiving();
  const { org, run, host } = await project({
    "integration.yaml": exportOf(CHANGES, `{ url: "${receiver.url}" }`, ["name: Name"]),
  });
  const [Id] = org.insert("Account", [{ Name: "A" }, { Name: "B" }]);
  await run({ dryRun: true });
  expect(names()).toEqual([]);
  await run();
  expect(names()).toEqual(["A", "B"]);
  org.update("Account", [{ Id, Name: "C" }]);
  await run();
  expect(names()).toEqual(["C"]);

  const { ledger } = host();
  const [{ step, org: name }] = await listWatermarks(ledger, "sync");
  await resetWatermark(ledger, "sync", step, name);
  await run();
  expect(names()).toEqual(["B", "C"]);
});

test("a rejected delivery fails its rows; a retry sends them, unless newer data has gone since", async () => {
  const { receiver, names } = await receiving(() => ({ status: 422, body: "no such customer" }));
  const { org, run, retry, env, outcomes, folder } = await project({
    "integration.yaml": exportOf(
      CHANGES,
      '{ url: "${ERP}", headers: { Authorization: "Bearer ${ERP_TOKEN}" } }',
      ["name: Name"],
    ),
  });
  Object.assign(env, { ERP: receiver.url, ERP_TOKEN: "s3cret-t0ken" });
  const [Id] = org.insert("Account", [{ Name: "A" }, { Name: "B" }]);
  const first = await run();
  expect((await outcomes(first, "export"))[0].error.message).toContain("no such customer");
  expect(receiver.requests[0].headers.authorization).toBe("Bearer s3cret-t0ken");

  receiver.respond(() => undefined);
  names();
  org.update("Account", [{ Id, Name: "C" }]);
  await run();
  expect(names()).toEqual(["C"]);
  expect(countsOf(await retry(first))).toEqual({ export: { sent: 1, skipped: 1 } });
  expect(names()).toEqual(["B"]);

  const stored = readdirSync(`${folder}/.loadstone`, { recursive: true, withFileTypes: true }).filter(
    (entry) => entry.isFile(),
  );
  expect(
    stored.filter((entry) => readFileSync(`${entry.parentPath}/${entry.name}`, "utf8").includes("s3cret")),
  ).toEqual([]);
});

test("a run that stops before its rows are delivered leaves the watermark where it was", async () => {
  const stop = new AbortController();
  const { receiver, names } = await receiving(() => void stop.abort());
  const { org, run } = await project({
    "integration.yaml": exportOf(CHANGES, `{ url: "${receiver.url}", perRequest: 1 }`, ["name: Name"]),
  });
  org.insert("Account", [{ Name: "A" }, { Name: "B" }]);
  expect((await run({ signal: stop.signal })).status).toBe("interrupted");
  expect(names()).toHaveLength(1);
  await run();
  expect(names()).toEqual(["A", "B"]);
});
