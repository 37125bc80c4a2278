import { describe, expect, onTestFinished, test } from "vitest";
import { countsOf, csv, project, USUAL_ORG } from "../support/project.js";

const byKey = (org, object = "Account") =>
  Object.fromEntries(org.records(object).map((record) => [record.Ext__c, record]));

// One suite, with the same expectations, for both APIs.
describe.each(["rest", "bulk"])("over %s", (api) => {
  const step = (object, fields, settings = ["key: Ext__c"], source = "rows.csv") => `
steps:
  rows:
    source: ${source}
    object: ${object}
    api: ${api}
    ${settings.join("\n    ")}
    fields:
      ${fields.join("\n      ")}
`;
  const ACCOUNTS = step("Account", ["Ext__c: Id", "Name: Name", "Phone: Phone"]);

  test("only what changed is written, by the API that was asked for", async () => {
    const { org, run, write } = await project({
      "integration.yaml": ACCOUNTS,
      "rows.csv": "Id,Name,Phone\nA1,Quill,1\nA2,Marlow,2",
    });
    expect(countsOf(await run())).toEqual({ rows: { created: 2 } });
    expect(org.requests().some(({ path }) => path.includes("/jobs/ingest"))).toBe(api === "bulk");
    write({ "rows.csv": "Id,Name,Phone\nA1,Quill,1\nA2,Marlow,3\nA3,Voss," });
    org.resetCalls();
    expect(countsOf(await run())).toEqual({ rows: { unchanged: 1, updated: 1, created: 1 } });
    expect(org.calls().recordsWritten).toBe(2);
    org.resetCalls();
    expect(countsOf(await run())).toEqual({ rows: { unchanged: 3 } });
    expect(org.calls().recordsWritten).toBe(0);
  });

  test("a bad row fails alone, with its line, field and value", async () => {
    const { org, run, outcomes } = await project({
      "integration.yaml": step("Contact", ["Ext__c: Id", "LastName: Name", "Birthdate: Born"]),
      "rows.csv":
        "Id,Name,Born\nC1,Marlow,\nC2,Quill,someday\nC3,Voss,9999-12-31\n,Holm,\nC5,,\nC6,Brandt,14.03.1991\nC7,Smith, Jones,1990-01-01",
    });
    const finished = await run();
    const rows = await outcomes(finished, "rows");
    expect(finished.status).toBe("partial");
    expect(rows.map(({ line, outcome, error }) => [line, outcome, error?.field, error?.value])).toEqual([
      [2, "created", undefined, undefined],
      [3, "failed", "Birthdate", "someday"],
      [4, "failed", "Birthdate", "9999-12-31"],
      [5, "failed", "Ext__c", undefined],
      [6, "failed", "LastName", undefined],
      [7, "created", undefined, undefined],
      [8, "failed", undefined, undefined],
    ]);
    expect(
      org
        .records("Contact")
        .map(({ Birthdate }) => Birthdate)
        .sort(),
    ).toEqual(["1991-03-14", null]);
  });

  test.each([2, 5001])("a key on rows 1 and %i is merged, and the later value wins", async (last) => {
    const line = (n) => (n === 0 ? "K1,Early,555" : n === last - 1 ? "k1,Late," : `A${n},Other,`);
    const { org, run, outcomes } = await project({
      "integration.yaml": ACCOUNTS,
      "rows.csv": csv("Id,Name,Phone", last, line),
    });
    const first = await run();
    expect(countsOf(first)).toEqual({ rows: { created: last - 1, merged: 1 } });
    expect(byKey(org).k1).toMatchObject({ Name: "Late", Phone: "555" });
    const rows = await outcomes(first, "rows");
    expect(rows.map(({ number }) => number)).toEqual(Array.from({ length: last }, (_, n) => n + 1));
    expect(rows[0]).toMatchObject({ outcome: "merged", id: byKey(org).k1.Id });
    expect(countsOf(await run())).toEqual({ rows: { unchanged: last - 1, merged: 1 } });
  });

  test("merged rows fail together, so that a retry has all their values", async () => {
    const { org, run, retry } = await project({
      "integration.yaml": ACCOUNTS,
      "rows.csv": "Id,Name,Phone\nK1,Early,555\nK1,Late,",
    });
    org.addFault({ kind: "rowError", statusCode: "FIELD_CUSTOM_VALIDATION_EXCEPTION" });
    const first = await run();
    expect(countsOf(first)).toEqual({ rows: { failed: 2 } });
    org.clearFaults();
    expect(countsOf(await retry(first))).toEqual({ rows: { merged: 1, created: 1 } });
    expect(byKey(org).K1).toMatchObject({ Name: "Late", Phone: "555" });
  });

  test.each([
    ["keep", ["555", "555", null, "#N/A"]],
    ["clear", ["555", null, null, "#N/A"]],
  ])("NOTHING(), blank, NULL and #N/A under blanks: %s", async (blanks, expected) => {
    const { org, run } = await project({
      "integration.yaml": step(
        "Account",
        ["Ext__c: Id", 'Phone: CASE(Id, "nothing", NOTHING(), "null", NULL, Phone)'],
        ["key: Ext__c", `blanks: ${blanks}`],
      ),
      "rows.csv": "Id,Phone\nnothing,\nblank,\nnull,1\ntext,#N/A",
    });
    org.insert(
      "Account",
      ["nothing", "blank", "null", "text"].map((Ext__c) => ({ Ext__c, Name: "A", Phone: "555" })),
    );
    await run();
    expect(org.records("Account").map(({ Phone }) => Phone)).toEqual(expected);
  });

  test("one row sets a parent and the next clears one", async () => {
    const { org, run } = await project({
      "integration.yaml": step(
        "Contact",
        ["Ext__c: Id", "AccountId: VLOOKUP(Account, Id, Name, Account)"],
        ["key: Ext__c", "blanks: clear"],
      ),
      "rows.csv": "Id,Account\nC1,Fennel\nC2,",
    });
    const [AccountId] = org.insert("Account", [{ Name: "Fennel" }]);
    org.insert("Contact", [
      { Ext__c: "C1", LastName: "A" },
      { Ext__c: "C2", LastName: "B", AccountId },
    ]);
    expect(countsOf(await run())).toEqual({ rows: { updated: 2 } });
    expect(org.records("Contact").map((record) => record.AccountId)).toEqual([AccountId, null]);
  });

  test("false is not truthy, lists fill multi-selects, and later rows may have more names", async () => {
    const fields = {
      ...USUAL_ORG.objects.Account.fields,
      On__c: { type: "boolean" },
      Colours__c: { type: "multipicklist", values: ["Red", "Teal"] },
    };
    const rows = [
      ...["false", "False", 0, "no"].map((on, n) => ({ id: `A${n}`, on })),
      { id: "B", on: "X", phone: "1", colours: ["Red", "Teal"] },
    ];
    const { org, run } = await project(
      {
        "integration.yaml": step(
          "Account",
          ["ext__C: id", "Name: id", "On__c: on", "Phone: phone", "Colours__c: colours"],
          ["key: EXT__C"],
          "rows.json",
        ),
        "rows.json": JSON.stringify(rows),
      },
      { setup: { objects: { Account: { fields } } } },
    );
    org.insert(
      "Account",
      [0, 1, 2, 3].map((n) => ({ Ext__c: `A${n}`, Name: `A${n}`, On__c: true })),
    );
    await run();
    expect(org.records("Account").map(({ On__c }) => On__c)).toEqual([false, false, false, false, true]);
    expect(byKey(org).B).toMatchObject({ Phone: "1", Colours__c: "Red;Teal" });
  });

  test("a key in another letter case updates the record that is there", async () => {
    const { org, run } = await project({
      "integration.yaml": ACCOUNTS,
      "rows.csv": "Id,Name,Phone\nab-1,New,",
    });
    org.insert("Account", [{ Ext__c: "AB-1", Name: "Old" }]);
    expect(countsOf(await run())).toEqual({ rows: { updated: 1 } });
    expect(org.records("Account").map(({ Name }) => Name)).toEqual(["New"]);
  });

  test("a line item loads twice, with a new quantity, but cannot move to another opportunity", async () => {
    const { org, run, write, outcomes } = await project({
      "integration.yaml": step("OpportunityLineItem", [
        "Ext__c: Id",
        "OpportunityId: VLOOKUP(Opportunity, Id, Name, Order)",
        'PricebookEntryId: VLOOKUP(PricebookEntry, Id, ProductCode, "P1")',
        "Quantity: Quantity",
        "UnitPrice: { value: 9.50 }",
      ]),
      "rows.csv": "Id,Order,Quantity\nL1,O1,2",
    });
    const [Product2Id] = org.insert("Product2", [{ Name: "P", ProductCode: "P1", IsActive: true }]);
    org.insert("PricebookEntry", [
      { Product2Id, Pricebook2Id: org.records("Pricebook2")[0].Id, UnitPrice: 10, IsActive: true },
    ]);
    org.insert(
      "Opportunity",
      ["O1", "O2"].map((Name) => ({ Name, StageName: "Prospecting", CloseDate: "2031-03-14" })),
    );
    expect(countsOf(await run())).toEqual({ rows: { created: 1 } });
    write({ "rows.csv": "Id,Order,Quantity\nL1,O1,4" });
    expect(countsOf(await run())).toEqual({ rows: { updated: 1 } });
    expect(org.records("OpportunityLineItem")[0]).toMatchObject({
      Quantity: 4,
      UnitPrice: 9.5,
      TotalPrice: 38,
    });
    write({ "rows.csv": "Id,Order,Quantity\nL1,O2,4" });
    expect((await outcomes(await run(), "rows"))[0].error).toMatchObject({
      code: "CREATE_ONLY_FIELD",
      field: "OpportunityId",
    });
  });

  test("a key of several plain fields, with a lost answer, makes no duplicate", async () => {
    const { org, run, outcomes } = await project({
      "integration.yaml": step(
        "Account",
        ["Name: Name", "BillingCity: City", "Phone: Phone"],
        ["key: [Name, BillingCity]"],
      ),
      "rows.csv": "Name,City,Phone\nFennel,Kiel,1\nFennel,Ulm,2\nQuill,Kiel,3\nTwin,Ulm,4",
    });
    org.insert("Account", [
      { Name: "Fennel", BillingCity: "Ulm" },
      { Name: "Quill", BillingCity: "Ulm" },
      ...[1, 2].map(() => ({ Name: "Twin", BillingCity: "Ulm" })),
    ]);
    org.addFault({ kind: "lostAnswer", route: ["write", "bulkClose"], times: 2 });
    const rows = await outcomes(await run(), "rows");
    expect(rows.map(({ outcome, error }) => error?.code ?? outcome)).toEqual([
      "created",
      "updated",
      "created",
      "KEY_AMBIGUOUS",
    ]);
    expect(org.records("Account")).toHaveLength(6);
  });

  test("with key: Id, a lookup finds the row's own record, and no match creates one record", async () => {
    const { org, run, outcomes } = await project({
      "integration.yaml": step(
        "Account",
        [
          "Id: IF(ISNULL(Sfid), VLOOKUP(Account, Id, AccountNumber, Ref), Sfid)",
          "AccountNumber: Ref",
          "Name: Name",
        ],
        ["key: Id", "batchSize: 2"],
      ),
      "rows.csv": "Sfid,Ref,Name\n,R1,Found\n,R2,First\n001000000000001,R3,Gone\n,R2,Second",
    });
    org.insert("Account", [{ Name: "Old", AccountNumber: "R1" }]);
    const rows = await outcomes(await run(), "rows");
    expect(rows.map(({ outcome, error }) => error?.code ?? outcome)).toEqual([
      "updated",
      "merged",
      "RECORD_NOT_FOUND",
      "created",
    ]);
    expect(org.records("Account").map(({ Name }) => Name)).toEqual(["Found", "Second"]);
  });

  test.each([
    ["insert", ["unchanged", "ALREADY_EXISTS", "created", "skipped"], ["Same", "Old", "New"]],
    ["update", ["unchanged", "updated", "RECORD_NOT_FOUND", "skipped"], ["Same", "Changed"]],
    ["delete", ["deleted", "deleted", "unchanged", "skipped"], []],
  ])("operation: %s", async (operation, expected, names) => {
    const { org, run, outcomes } = await project({
      "integration.yaml": step(
        "Account",
        ["Ext__c: Id", "Name: Name"],
        ["key: Ext__c", `operation: ${operation}`, 'when: Name != "Draft"'],
      ),
      "rows.csv": "Id,Name\nA1,Same\nA2,Changed\nA3,New\nA4,Draft",
    });
    org.insert("Account", [
      { Ext__c: "A1", Name: "Same" },
      { Ext__c: "A2", Name: "Old" },
    ]);
    expect((await outcomes(await run(), "rows")).map(({ outcome, error }) => error?.code ?? outcome)).toEqual(
      expected,
    );
    expect(org.records("Account").map(({ Name }) => Name)).toEqual(names);
  });

  test("a keyless insert whose answer was lost is unknown, and is never sent again", async () => {
    const { org, run, retry } = await project({
      "integration.yaml": step("Account", ["Name: Name"], ["operation: insert"]),
      "rows.csv": "Name\nQuill",
    });
    org.addFault({ kind: "lostAnswer", route: "write" });
    const first = await run();
    expect([first.status, countsOf(first)]).toEqual(["partial", { rows: { unknown: 1 } }]);
    expect((await retry(first)).warnings.join()).toMatch(/1 unknown rows .* not sent again/);
    expect(org.records("Account")).toHaveLength(1);
  });

  test("locked rows and an expired token do not stop a run", async () => {
    const { org, run } = await project({
      "integration.yaml": ACCOUNTS,
      "rows.csv": "Id,Name,Phone\nA1,A,\nA2,B,\nA3,C,",
    });
    org.addFault({ kind: "rowLock", where: { Ext__c: "A2" }, times: 2 });
    org.addFault({ kind: "expiredToken", route: ["write", "bulkPoll"] });
    expect(countsOf(await run())).toEqual({ rows: { created: 3 } });
    expect(org.calls().recordsWritten).toBe(3);
  });

  test.each(["Asia/Tokyo", "America/Los_Angeles"])(
    "a date does not shift on a machine in %s",
    async (zone) => {
      const before = process.env.TZ;
      process.env.TZ = zone;
      onTestFinished(() => void (before === undefined ? delete process.env.TZ : (process.env.TZ = before)));
      const { org, run } = await project({
        "integration.yaml": step("Contact", ["Ext__c: Id", "LastName: Id", "Birthdate: Born"]),
        "rows.csv": "Id,Born\nC1,2031-03-14\nC2,2031-03-14T10:00:00",
      });
      await run();
      expect(org.records("Contact").map(({ Birthdate }) => Birthdate)).toEqual(["2031-03-14", "2031-03-14"]);
    },
  );
});

test("api: auto goes by the rows that need writing, not by the size of the source", async () => {
  const file = (changed) => csv("Id,Name", 6000, (n) => `A${n},${n < changed ? "New" : "Old"}`);
  const { org, run, write } = await project({
    "integration.yaml":
      "steps: { rows: { source: rows.csv, object: Account, key: Ext__c, fields: { Ext__c: Id, Name: Name } } }",
    "rows.csv": file(0),
  });
  const jobs = () =>
    org.requests().filter(({ method, path }) => method === "POST" && path.includes("/jobs/ingest")).length;
  expect([countsOf(await run()), jobs()]).toEqual([{ rows: { created: 6000 } }, 1]);
  write({ "rows.csv": file(300) });
  org.resetCalls();
  expect([countsOf(await run()), jobs()]).toEqual([{ rows: { updated: 300, unchanged: 5700 } }, 0]);
});

test("1.234 is not guessed in a source that also writes 12,5", async () => {
  const { run, outcomes } = await project({
    "integration.yaml":
      "steps: { rows: { source: rows.csv, object: Account, key: Name, fields: { Name: Name, AnnualRevenue: Sales } } }",
    "rows.csv": "Name;Sales\nA;1.234\nB;12,5",
  });
  expect((await outcomes(await run(), "rows")).map(({ error }) => error?.message)).toEqual([
    expect.stringContaining("decimalSeparator"),
    undefined,
  ]);
});

test("nulls are blank, and a column named __proto__ is just a column", async () => {
  const { org, run } = await project({
    "integration.yaml":
      "steps: { rows: { source: { file: rows.csv, nulls: [NULL, 0] }, object: Account, key: Name, fields: { Name: __proto__, Phone: constructor } } }",
    "rows.csv": "__proto__,constructor\nA,NULL\nB,0\nC,1",
  });
  await run();
  expect(org.records("Account").map(({ Name, Phone }) => [Name, Phone])).toEqual([
    ["A", null],
    ["B", null],
    ["C", "1"],
  ]);
});
