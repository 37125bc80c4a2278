import fc from "fast-check";
import { expect, test } from "vitest";
import { countsOf, csv, project } from "../support/project.js";

const contacts = (fields, settings = "") => `
steps:
  contacts:
    source: contacts.csv
    object: Contact
    key: Ext__c
    api: rest
    ${settings}
    fields:
      Ext__c: Id
      LastName: Id
      ${fields.join("\n      ")}
`;
const statements = (org, object) =>
  org
    .requests()
    .flatMap((request) => request.statements ?? [])
    .filter((soql) => soql.includes(`FROM ${object} `));
const byKey = (org, object = "Contact") =>
  Object.fromEntries(org.records(object).map((record) => [record.Ext__c, record]));

test("10,000 rows with three lookups each cost queries per batch, never per row", async () => {
  const { org, run } = await project({
    "integration.yaml": contacts([
      "AccountId: VLOOKUP(Account, Id, Ext__c, Account)",
      "Department: VLOOKUP(Product2, Name, ProductCode, Product)",
      "Title: VLOOKUP(Lead, Company, Email, Mail)",
    ]),
    "contacts.csv": csv(
      "Id,Account,Product,Mail",
      10_000,
      (n) => `C${n},A${n % 3000},P${n % 2500},l${n % 2200}@example.com`,
    ),
  });
  const many = (count, make) => Array.from({ length: count }, (_, n) => make(n));
  const accounts = org.insert(
    "Account",
    many(3000, (n) => ({ Name: `Account ${n}`, Ext__c: `A${n}` })),
  );
  org.insert(
    "Product2",
    many(2500, (n) => ({ Name: `Product ${n}`, ProductCode: `P${n}` })),
  );
  org.insert(
    "Lead",
    many(2200, (n) => ({ LastName: "L", Company: `Firm ${n}`, Email: `l${n}@example.com` })),
  );

  expect(countsOf(await run())).toEqual({ contacts: { created: 10_000 } });
  const batches = 6;
  for (const object of ["Account", "Product2", "Lead"]) {
    expect(statements(org, object).length).toBeGreaterThan(0);
    expect(statements(org, object).length).toBeLessThanOrEqual(batches);
  }
  expect(org.calls().total - org.calls().writes).toBeLessThanOrEqual(batches + 2);
  expect(byKey(org).C9999).toMatchObject({
    AccountId: accounts[999],
    Department: "Product 2499",
    Title: "Firm 1199",
  });
});

test("a branch that is not taken, and a blank key, cost no query", async () => {
  const { org, run } = await project({
    "integration.yaml": contacts([
      'Title: IF(Kind = "lead", VLOOKUP(Lead, Company, Email, Id), "none")',
      "AccountId: VLOOKUP(Account, Id, Ext__c, Account)",
    ]),
    "contacts.csv": "Id,Kind,Account\nC1,other,\nC2,other, ",
  });
  expect(countsOf(await run())).toEqual({ contacts: { created: 2 } });
  expect([...statements(org, "Lead"), ...statements(org, "Account")]).toEqual([]);
});

test("lookups on one key share a query, and nested ones cost a round for each level", async () => {
  const { org, run } = await project({
    "integration.yaml": contacts([
      'Title: VLOOKUP(Account, Name, Ext__c, Account) & "/" & VLOOKUP(Account, Owner.Alias, Ext__c, Account)',
      "Department: VLOOKUP(Account, NumberOfEmployees, Id, VLOOKUP(Account, ParentId, Ext__c, Account)) * 2",
    ]),
    "contacts.csv": "Id,Account\nC1,A2",
  });
  const [parent] = org.insert("Account", [{ Name: "Realm", NumberOfEmployees: 21 }]);
  org.insert("Account", [{ Name: "Shire", Ext__c: "A2", ParentId: parent }]);
  await run();
  expect(byKey(org).C1).toMatchObject({ Title: `Shire/${org.records("User")[0].Alias}`, Department: "42" });
  expect(statements(org, "Account")).toHaveLength(2);
});

test("only the keys that rows name are queried", async () => {
  const { org, run } = await project({
    "integration.yaml": contacts(["AccountId: VLOOKUP(Account, Id, Ext__c, Account)"]),
    "contacts.csv": csv("Id,Account", 8, (n) => `C${n},A${n}`),
  });
  org.insert(
    "Account",
    Array.from({ length: 3000 }, (_, n) => ({ Name: "A", Ext__c: `A${n}` })),
  );
  await run();
  expect(statements(org, "Account").map((soql) => soql.match(/'A\d+'/g).length)).toEqual([8]);
});

test("2,000 long keys all resolve, through short pages", async () => {
  const name = (n) => `${"Müller & Söhne ".repeat(12)}${n}`;
  const { org, run } = await project({
    "integration.yaml": contacts(["AccountId: VLOOKUP(Account, Id, Name, Account)"]),
    "contacts.csv": csv("Id,Account", 2000, (n) => `C${n},${name(n)}`),
  });
  const ids = org.insert(
    "Account",
    Array.from({ length: 2000 }, (_, n) => ({ Name: name(n) })),
  );
  org.addFault({ kind: "shortPages", size: 150 });
  expect(countsOf(await run())).toEqual({ contacts: { created: 2000 } });
  expect(org.records("Contact").every(({ Ext__c, AccountId }) => AccountId === ids[Ext__c.slice(1)])).toBe(
    true,
  );
});

test("keys match as Salesforce matches them, and each miss fails its own row", async () => {
  const { org, run, outcomes } = await project({
    "integration.yaml": contacts(["AccountId: VLOOKUP(Account, Id, Name, Account)"]),
    "contacts.csv": [
      "Id,Account",
      "quote,D'Arvo (Oil)",
      "slash,North\\Cape",
      "end,End\\",
      "case, ab-1 ",
      "zeros,00042",
      "twins,Fennel",
    ].join("\n"),
  });
  const ids = org.insert(
    "Account",
    ["D'Arvo (Oil)", "North\\Cape", "End\\", "AB-1", "42", "Fennel", "Fennel"].map((Name) => ({ Name })),
  );
  const rows = await outcomes(await run(), "contacts");
  expect(["quote", "slash", "end", "case"].map((key) => byKey(org)[key].AccountId)).toEqual(ids.slice(0, 4));
  expect(rows[4]).toMatchObject({
    line: 6,
    error: { code: "LOOKUP_NOT_FOUND", field: "AccountId", value: "00042" },
  });
  expect(rows[5].error).toMatchObject({
    code: "LOOKUP_AMBIGUOUS",
    message: expect.stringMatching(/2 matches.*another key pair/),
  });
  expect(org.records("Contact")).toHaveLength(4);
});

test("several key pairs, matches that agree, fallbacks, optional fields and impossible keys", async () => {
  const { org, run, outcomes } = await project({
    "integration.yaml": contacts([
      'Title: VLOOKUP("Account", "Phone", "Name", Name, "BillingCity", City)',
      "Department: VLOOKUP(Account, Industry, Name, Name)",
      'AssistantName: BLANKVALUE(VLOOKUP(Account, Name, NumberOfEmployees, Staff), "nobody")',
      'AccountId: { formula: "VLOOKUP(Account, Id, Id, Ref)", optional: true }',
    ]),
    "contacts.csv": "Id,Name,City,Staff,Ref\nC1,Fennel,Kiel,many,not-an-id\nC2,Fennel,Ulm,007.0,",
  });
  org.insert("Account", [
    { Name: "Fennel", BillingCity: "Kiel", Phone: "1", Industry: "Energy", NumberOfEmployees: 7 },
    { Name: "Fennel", BillingCity: "Ulm", Phone: "2", Industry: "Energy" },
  ]);
  expect((await outcomes(await run(), "contacts")).map(({ error }) => error)).toEqual([undefined, undefined]);
  expect(byKey(org).C1).toMatchObject({
    Title: "1",
    Department: "Energy",
    AssistantName: "nobody",
    AccountId: null,
  });
  expect(byKey(org).C2).toMatchObject({ Title: "2", AssistantName: "Fennel" });
});

test("batched lookups equal one-by-one lookups", async () => {
  const { org, run, write, outcomes } = await project({});
  const name = fc
    .tuple(
      fc.constantFrom("a", "A", "b", "o'c", "d\\", "%", "_", "é", "É", "1", "01"),
      fc.constantFrom("", "x", "X"),
    )
    .map((parts) => parts.join(""));
  const city = fc.constantFrom("Kiel", "kiel", "Ulm");
  await fc.assert(
    fc.asyncProperty(
      fc.array(fc.tuple(name, city), { maxLength: 25, size: "max" }),
      fc.array(fc.tuple(name, city), { minLength: 1, maxLength: 12, size: "max" }),
      async (stored, asked) => {
        org.reset();
        org.insert(
          "Account",
          stored.map(([Name, BillingCity], n) => ({ Name, BillingCity, Phone: `${n % 3}` })),
        );
        const fields = [
          'Title: BLANKVALUE(VLOOKUP(Account, Phone, Name, Name, BillingCity, City), "none")',
          "Department: VLOOKUP(Account, BillingCity, Name, Name)",
        ];
        const results = async (rows) => {
          write({
            "integration.yaml": contacts(fields),
            "contacts.csv": csv("Id,Name,City", rows.length, (n) => `C${n},${rows[n].join()}`),
          });
          return (await outcomes(await run({ dryRun: true }), "contacts")).map(
            ({ changes, error, otherErrors }) => [changes?.slice(2), error, otherErrors],
          );
        };
        const alone = [];
        for (const row of asked) alone.push(...(await results([row])));
        expect(await results(asked)).toEqual(alone);
      },
    ),
    { seed: 20310314, numRuns: 6 },
  );
});
