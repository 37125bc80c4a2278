import { existsSync, readFileSync } from "node:fs";
import { describe, expect, test, vi } from "vitest";
import { parse } from "yaml";
import { convert } from "../../src/cli/commands/convert.js";
import { compileFormula } from "../../src/index.js";
import { writeName, writeText } from "../../src/formula/index.js";
import { countsOf, project } from "../support/project.js";

const SECRET = "s3cr3t";

/** Converts in this process. `said` is all that the user sees or can read afterwards. */
async function converted(files, config, options = {}, orgOptions = {}) {
  const p = await project(files, orgOptions);
  let printed = "";
  const stdout = vi.spyOn(process.stdout, "write").mockImplementation((text) => Boolean((printed += text)));
  const out = p.path("integration.yaml");
  // So that no sf CLI of this machine is asked for a source org.
  vi.stubEnv("PATH", p.folder);
  const result = await convert(p.path(config), { out, ...options }).catch((error) => error);
  stdout.mockRestore();
  vi.unstubAllEnvs();
  const text = existsSync(out) ? readFileSync(out, "utf8") : "";
  const comments = text.replace(/\n *# +/g, " ");
  return {
    ...p,
    result,
    printed,
    text,
    comments,
    yaml: parse(text),
    said: `${printed}${text}${result?.message}`,
  };
}

function rowsOf(org, object, ...paths) {
  const parents = ["Account", "Contact", "Campaign", "RecordType"].flatMap((name) => org.records(name));
  const read = (record, path) => {
    const [field, inParent] = path.split(".");
    return inParent ? (parents.find(({ Id }) => Id === record[field])?.[inParent] ?? null) : record[field];
  };
  return org
    .records(object)
    .map((record) => paths.map((path) => read(record, path)))
    .sort();
}

test.each([
  "Name",
  "Last Name",
  "null",
  "Price [EUR]",
  "a]b",
  "a[b",
  "[a]",
  "a[b]]",
  'x") & y',
  "$$A$B",
  "a\\",
])("%s is read back as that name and that text", (name) => {
  expect(compileFormula(writeName(name)).evaluate({ [name]: "cell" })).toBe("cell");
  expect(compileFormula(writeText(`${name}\n`)).evaluate({})).toBe(`${name}\n`);
});

describe("Data Loader", () => {
  const bean = (id, entries) => `<bean id="${id}" class="com.salesforce.dataloader.process.ProcessRunner">
    <description>Log in with ${SECRET}</description>
    <property name="configOverrideMap"><map>${Object.entries(entries)
      .map(([key, value]) => `<entry key="${key}" value="${value}"/>`)
      .join("\n")}</map></property></bean>`;
  const beans = (...all) =>
    `<!DOCTYPE beans PUBLIC "-//SPRING//DTD BEAN//EN" "beans.dtd"><beans>${all.join("\n")}</beans>`;
  const LOAD = {
    "sfdc.entity": "Account",
    "process.operation": "upsert",
    "sfdc.externalIdField": "Ext__c",
    "process.mappingFile": "a.sdl",
    "dataAccess.type": "csvRead",
    "dataAccess.name": "a.csv",
  };
  const MAPPED = { "a.sdl": "NO=Ext__c\nNAME=Name\nTEL=Phone\n" };

  test("a job from a Windows machine loads as it did there, and none of its login is copied", async () => {
    const p = await converted(
      {
        "job/conf/process-conf.xml": `\uFEFF${beans(
          bean("contacts", {
            ...LOAD,
            "sfdc.entity": "Contact",
            "process.mappingFile": "C:\\Jobs\\Nightly\\MAPS\\Contacts.sdl",
            "dataAccess.name": "D:\\in\\contacts.csv",
            "sfdc.password": SECRET,
            "sfdc.novelty": SECRET,
          }),
          bean("accounts", { ...LOAD, "dataAccess.name": "\\\\erp\\share\\a.csv" }),
        )}`,
        "job/conf/config.properties": `sfdc.timezone=PST\r\nsfdc.proxyPassword=${SECRET}\r\n${SECRET} x\r\nsfdc.debugMessages=true\r\n`,
        "job/conf/a.sdl": MAPPED["a.sdl"],
        "job/maps/contacts.sdl": Buffer.from(
          [
            "# comment",
            "no=Ext__c",
            "Nom\\ é=LastName, \\",
            "   AssistantName",
            "Born=Birthdate",
            "Firm=Account\\:Ext__c",
            "Street,Floor=MailingStreet",
            "Gone=Title",
            "Unused=",
            "Dept=Department",
            '"${HOME}\\ #1\\:\\ \\u20ac"=Department',
          ].join("\r\n"),
          "latin1",
        ),
        "job/in/contacts.csv":
          "NO,Nom é,Born,Firm,Street,Floor,Unused,Dept\n1,Quill,03/04/1990,A1,Mill Lane,2,x,y\n",
        "tonight.csv": "NO,NAME,TEL\nA1,Fennel,\n",
      },
      "job",
    );
    expect(p.result).toBe(0);
    expect(p.said).not.toContain(SECRET);
    expect(p.yaml.timezone).toBe("America/Los_Angeles");
    for (const named of [
      "sfdc.novelty",
      "sfdc.password",
      "sfdc.truncateFields",
      "no column Gone",
      "a.csv is not on",
    ]) {
      expect(p.printed).toContain(named);
      expect(p.comments).toContain(named);
    }
    expect(p.printed).toMatch(/loadstone run \S+ --only contacts --org sandbox --dry-run/);

    p.org.insert("Account", [{ Ext__c: "A1", Name: "Old", Phone: "kept" }]);
    p.write({ "job/conf/a.csv": readFileSync(p.path("tonight.csv")) });
    expect(countsOf(await p.run())).toEqual({ contacts: { created: 1 }, accounts: { updated: 1 } });
    expect(rowsOf(p.org, "Account", "Name", "Phone")).toEqual([["Fennel", "kept"]]);
    expect(
      rowsOf(p.org, "Contact", "AssistantName", "Birthdate", "AccountId.Name", "MailingStreet", "Department"),
    ).toEqual([["Quill", "1990-03-04", "Fennel", "Mill Lane, 2", "${HOME} #1: €"]]);
    await expect(convert(p.path("job"), { out: p.path("integration.yaml") })).rejects.toMatchObject({
      code: "FILE_EXISTS",
    });
  });

  test.each([
    [{ "sfdc.insertNulls": true }, [null, "#N/A"]],
    [{ "sfdc.insertNulls": true, "sfdc.useBulkApi": true }, ["old", null]],
  ])("blanks and #N/A with %o", async (entries, phones) => {
    const xml = beans(bean("a", { ...LOAD, ...entries }));
    const p = await converted({ ...MAPPED, "p.xml": xml, "a.csv": "NO,NAME,TEL\n1,A,\n2,B,#N/A\n" }, "p.xml");
    p.org.insert(
      "Account",
      ["1", "2"].map((Ext__c) => ({ Ext__c, Name: "x", Phone: "old" })),
    );
    const { warnings } = await p.run();
    expect(rowsOf(p.org, "Account", "Name", "Phone").map(([, phone]) => phone)).toEqual(phones);
    expect(warnings.join().includes("would be loaded as text")).toBe(phones.includes("#N/A"));
  });

  test("beans inherit as in Spring, and a file yet to be written goes to the job's own folder", async () => {
    const child = (id, entries, merge) =>
      bean(id, entries)
        .replace(/class="[^"]*"/, 'parent="base"')
        .replace("<map>", `<map merge="${merge}">`);
    const extract = {
      "process.operation": "extract",
      "sfdc.extractionSOQL": "SELECT Id FROM Account",
      "dataAccess.type": "csvWrite",
      "dataAccess.name": "C:\\Jobs\\OUT\\ids.csv",
    };
    const p = await converted(
      {
        "conf/a.sdl": MAPPED["a.sdl"],
        "conf/config.properties": "process.useEuropeanDates=true",
        "conf/process-conf.xml": beans(
          bean("base", { ...LOAD, "sfdc.novelty": 1 }).replace("<bean ", '<bean abstract="true" '),
          child("in", { "sfdc.entity": "Lead" }, true),
          child("out", extract, false),
        ),
        "out/yesterday.csv": "",
      },
      "conf",
    );
    expect(p.yaml.steps).toMatchObject({
      in: { object: "Lead", key: "Ext__c", source: { dateOrder: "dmy" } },
      out: { target: { file: "out/ids.csv" } },
    });
    expect(p.printed.match(/\w+(?=: No equivalent is known for sfdc.novelty)/g)).toEqual(["in"]);
    expect(p.printed).not.toContain("useEuropeanDates");
  });

  test("an extract is kept apart from the load of its file, and a delete from both", async () => {
    const extract = {
      "process.operation": "extract",
      "sfdc.extractionSOQL": "SELECT Name, Owner.LastName, Phone FROM Account WHERE Name != '${x}: #'",
      "process.mappingFile": "out.sdl",
      "dataAccess.type": "csvWrite",
      "dataAccess.name": "a.csv",
    };
    const remove = { ...LOAD, "process.operation": "hard_delete", "process.mappingFile": "id.sdl" };
    const p = await converted(
      {
        ...MAPPED,
        "p.xml": beans(
          bean("out", extract),
          bean("in", LOAD),
          bean("purge", remove),
          bean("back", { "process.operation": "undelete" }),
        ),
        "out.sdl": 'name=Firm: name\n"ERP"=From\n',
        "id.sdl": "ID=Id\nNAME=Name\n",
      },
      "p.xml",
    );
    expect(p.result).toBe(1);
    expect(p.comments).toMatch(/Not converted: p.xml, line \d+, back: process.operation is undelete/);
    const stepsIn = (name) => parse(readFileSync(p.path(name), "utf8")).steps;
    expect(Object.keys(stepsIn("integration-in.yaml"))).toEqual(["in"]);
    expect(stepsIn("integration-purge.yaml").purge).toMatchObject({ operation: "hardDelete", key: "Id" });
    p.org.insert("Account", [{ Name: "Fennel", Phone: "+49" }]);
    await p.run();
    expect(readFileSync(p.path("a.csv"), "utf8")).toMatch(
      /^\uFEFFFirm: name,Owner.LastName,Phone,From\r?\nFennel,\w+,\+49,ERP/,
    );
  });

  const database = (url, sql) => ({
    ...MAPPED,
    "p.xml": beans(
      bean("a", {
        ...LOAD,
        "dataAccess.type": "databaseRead",
        "dataAccess.name": "q",
        "my.kind": "o'k",
        "sfdc.password": SECRET,
      }),
    ),
    "database-conf.xml": `<beans>
      <bean id="db"><property name="url" value="${url}?password=${SECRET}"/></bean>
      <bean id="q"><property name="sqlConfig" ref="sql"/><property name="dataSource" ref="db"/></bean>
      <bean id="sql"><property name="sqlString"><value>${sql}</value></property></bean></beans>`,
  });

  test("a PostgreSQL query becomes an incremental source", async () => {
    const sql = "SELECT * FROM c WHERE kind = @my.kind@ AND c.changed > @process.lastRunDate@";
    const p = await converted(database("jdbc:postgresql://db/erp", sql), "p.xml");
    expect(p.said).not.toContain(SECRET);
    expect(p.yaml.steps.a.source).toMatchObject({
      postgres: "${DB_DB}",
      query: "SELECT * FROM c WHERE kind = 'o''k' AND TRUE",
      incremental: "changed",
    });
  });

  const withEntries = (entries) => ({ ...MAPPED, "p.xml": beans(bean("a", { ...LOAD, ...entries })) });
  test.each([
    ["loadRowToStartAt", withEntries({ "process.loadRowToStartAt": 5 })],
    ["Copy b.sdl into", withEntries({ "process.mappingFile": "C:\\b.sdl" })],
    ["its key is Id", withEntries({ "process.operation": "update" })],
    ["not an API name", withEntries({ "sfdc.entity": "Account WHERE" })],
    ["other than PostgreSQL", database("jdbc:oracle:thin", "SELECT 1")],
    ["@sfdc.password@", database("jdbc:postgresql://db/erp", "SELECT @sfdc.password@")],
    ["line 1", { "p.xml": `<beans><entry key="sfdc.password" value="${SECRET}&${SECRET};"/></beans>` }],
  ])("refuses: %s", async (reason, files) => {
    const p = await converted(files, "p.xml");
    expect(p.result.message).toContain(reason);
    expect(p.said).not.toContain(SECRET);
    expect(p.text).toBe("");
  });
});

describe("sf tree plans", () => {
  const records = (type, ...all) =>
    JSON.stringify({
      records: all.map(([referenceId, fields]) => ({ attributes: { type, referenceId }, ...fields })),
    });
  const plan = (...files) =>
    JSON.stringify(files.map((file) => ({ sobject: "x", saveRefs: true, files: [file] })));

  test("references lead forward, backward and into several files, and other text stays text", async () => {
    const p = await converted(
      {
        "plan.json": plan("Contacts.json", "a.json", "me\u0301s\\B.json"),
        "Contacts.json": records(
          "Contact",
          ["ContactRef1", { LastName: "Quill", AccountId: "@AccountRef2", Title: "@quill" }],
          ["ContactRef2", { LastName: "Reed", AccountId: "@Big", ReportsToId: "@ContactRef1" }],
        ),
        "a.json": records(
          "Account",
          ["AccountRef1", { Name: "Twin", Phone: "1" }],
          ["AccountRef2", { Name: "Twin", Phone: "2" }],
        ),
        "més/b.json": records("Account", ["Big", { Name: "Big", Phone: "3", Parent: null }]),
      },
      "plan.json",
    );
    expect(countsOf(await p.run())).toEqual({
      Contacts: { created: 2 },
      a: { created: 2 },
      b: { created: 1 },
    });
    expect(rowsOf(p.org, "Contact", "LastName", "Title", "AccountId.Phone", "ReportsToId.LastName")).toEqual([
      ["Quill", "@quill", "2", null],
      ["Reed", null, "3", "Quill"],
    ]);
  });

  test("nested children are linked at every depth, and take no field of their parent", async () => {
    const list = (type, ...all) => JSON.parse(records(type, ...all));
    const Cases = list("Case", ["CaseRef1", { Subject: "Leak" }]);
    const Contacts = list(
      "Contact",
      ["C1", { LastName: "Quill", Cases }],
      ["C2", { LastName: "Reed", Phone: "2" }],
    );
    const ChildAccounts = list("Account", [
      "A3",
      { Name: "Branch", Contacts: list("Contact", ["C3", { LastName: "Sage" }]) },
    ]);
    const p = await converted(
      {
        "a.json": records(
          "Account",
          ["A1", { Name: "Group", Phone: "1", Contacts, ChildAccounts }],
          ["A2", { Name: "Alone", Contacts: null }],
        ),
      },
      "a.json",
    );
    expect((await p.run()).status).toBe("succeeded");
    expect(rowsOf(p.org, "Account", "Name", "Phone", "ParentId.Name")).toEqual([
      ["Alone", null, null],
      ["Branch", null, "Group"],
      ["Group", "1", null],
    ]);
    expect(rowsOf(p.org, "Contact", "LastName", "Phone", "AccountId.Name")).toEqual([
      ["Quill", null, "Group"],
      ["Reed", "2", "Group"],
      ["Sage", null, "Branch"],
    ]);
    expect(rowsOf(p.org, "Case", "Subject", "ContactId.LastName")).toEqual([["Leak", "Quill"]]);
  });

  test.each([
    ["no record has that referenceId", { ParentId: "@AccountRef9" }],
    ["sf data export tree --plan", { Kids__r: JSON.parse(records("Kid__c", ["K", { Account__c: "@B" }])) }],
    ["have an Id", { Id: "001000000000001AAA" }],
  ])("refuses: %s", async (reason, fields) => {
    const p = await converted(
      { "plan.json": plan("a.json"), "a.json": records("Account", ["A", fields]) },
      "plan.json",
    );
    expect(p.result).toMatchObject({ code: "NOT_CONVERTIBLE", message: expect.stringContaining(reason) });
  });
});

describe("SFDMU", () => {
  const job = (objects, more = {}) => JSON.stringify({ orgs: [{ accessToken: SECRET }], objects, ...more });
  const object = (query, operation, externalId?, more = {}) => ({
    query: `SELECT ${query}`,
    operation,
    externalId,
    ...more,
  });

  test("a job deletes, loads and links in its sets' order, run after run", async () => {
    const accounts = object(
      "Id, Name, Phone, ParentId, RecordTypeId, CreatedDate FROM Account",
      "Upsert",
      "Name;Phone",
    );
    const contacts = object("all FROM Contact WHERE LastName != 'Stays'", "Insert", "", {
      deleteOldData: true,
      useValuesMapping: true,
    });
    const p = await converted(
      {
        "export.json": job(
          [
            accounts,
            contacts,
            object("Name FROM Campaign", "Readonly", "Name"),
            object("Name, StageName, CloseDate, CampaignId FROM Opportunity", "Upsert", "Name", {
              skipExistingRecords: true,
            }),
          ],
          {
            objectSets: [{ objects: [object("Name, Type FROM Account WHERE Phone = '2'", "Update")] }],
            useSeparatedCSVFiles: "true",
            novelty: SECRET,
          },
        ),
        "Account.csv":
          "Name,Phone,Parent.$$Name$Phone,RecordType.$$DeveloperName$NamespacePrefix$SobjectType\nTwin,1,Twin;2,Partner;Account\nTwin,2,#N/A,Partner;Account\n",
        "Contact.csv":
          "Id,LastName,Title,Title,ReportsToId,Account.Name,Account.Phone\n1,Quill,x,B,2,Twin,2\n2,Reed,x,null,,Nobody,9\n",
        "Campaign.csv": "Id,Name\n7,Spring\n",
        "Opportunity.csv":
          "Name,StageName,CloseDate,CampaignId\nNew,Prospecting,03/04/2031,7\nOld,Qualification,2031-01-01,7\n",
        "ValueMapping.csv": 'ObjectName,FieldName,RawValue,Value\nContact,Title,B,"Buyer ""1"""\n',
        "objectset_source/object-set-2/Account.csv": "Name,Type\nTwin,Other\nAbsent,Other\n",
      },
      "export.json",
      {},
      { setup: { objects: { Account: { recordTypes: ["Plain", "Partner"] } } } },
    );
    expect(p.said).not.toContain(SECRET);
    expect(p.printed).toMatch(/No equivalent is known for novelty[^]*as read-only: CreatedDate/);
    p.org.insert("Campaign", [{ Name: "Spring" }]);
    p.org.insert("Contact", [{ LastName: "Stays" }, { LastName: "Goes" }]);
    p.org.insert("Opportunity", [{ Name: "Old", StageName: "Prospecting", CloseDate: "2030-01-01" }]);
    for (const deleted of [1, 2]) {
      expect(countsOf(await p.run()).delete_Contact).toEqual({ deleted });
      expect(rowsOf(p.org, "Account", "Phone", "ParentId.Phone", "Type", "RecordTypeId.Name")).toEqual([
        ["1", "2", null, "Partner"],
        ["2", null, "Other", "Partner"],
      ]);
      expect(
        rowsOf(p.org, "Contact", "LastName", "Title", "ReportsToId.LastName", "AccountId.Phone"),
      ).toEqual([
        ["Quill", 'Buyer "1"', "Reed", "2"],
        ["Reed", null, null, null],
        ["Stays", null, null, null],
      ]);
      expect(rowsOf(p.org, "Opportunity", "Name", "CloseDate", "CampaignId.Name")).toEqual([
        ["New", "2031-03-04", "Spring"],
        ["Old", "2030-01-01", null],
      ]);
    }
  });

  test("namesakes under different parents stay different records", async () => {
    const p = await converted(
      {
        "export.json": job([
          object("Name FROM Account", "Upsert"),
          object("LastName, AccountId FROM Contact", "Upsert", "LastName"),
          object("Subject, AccountId, ContactId FROM Case", "Insert"),
        ]),
        "Account.csv": "Name\nA\nB\n",
        "Contact.csv": "LastName,Account.Name\nQuill,A\nQuill,B\n",
        "Case.csv": "Subject,Account.Name,Contact.LastName\nLeak,A,Quill\n",
      },
      "export.json",
    );
    expect(countsOf(await p.run())).toMatchObject({ Contact: { created: 2 }, Case: { created: 1 } });
    expect(rowsOf(p.org, "Case", "ContactId.AccountId")).toEqual(rowsOf(p.org, "Case", "AccountId"));
  });

  test("with no files, a job copies from another org", async () => {
    const objects = [
      object("Name, ParentId FROM Account WHERE Type = 'A' LIMIT 9", "Upsert", "Ext__c"),
      object("LastName, AccountId, OwnerId FROM Contact", "Insert", "", {
        sourceRecordsFilter: "Title = 'x' OR Title = 'y'",
      }),
    ];
    const p = await converted({ "export.json": job(objects) }, "export.json", { sourceOrg: "live" });
    expect((await p.integration()).steps).toHaveLength(2);
    expect(p.yaml.steps.Account).toMatchObject({
      source: {
        org: "live",
        soql: "SELECT Id, Name, ParentId, Ext__c FROM Account WHERE Type = 'A' LIMIT 9",
      },
      ref: "Id",
    });
    expect(p.yaml.steps.Contact).toMatchObject({
      source: {
        soql: "SELECT Id, LastName, AccountId, Owner.Name FROM Contact WHERE (Title = 'x' OR Title = 'y')",
      },
      fields: {
        AccountId: { formula: "REF(Account, AccountId)" },
        OwnerId: { formula: "VLOOKUP(User, Id, Name, Owner.Name)" },
      },
    });
  });

  test("a source org with a login says which fields are lookups, and what groups stand for", async () => {
    const source = await project({});
    const [Main_Contact__c] = source.org.insert("Contact", [{ LastName: "Quill", MailingCity: "Graz" }]);
    source.org.insert("Account", [{ Name: "Fennel", Ext__c: "A1", Phone: "1", Main_Contact__c }]);
    const p = await converted(
      {
        "export.json": job([
          object("Name, custom_true, Gone__c FROM Account", "Upsert", "Ext__c"),
          object("LastName, MailingAddress FROM Contact", "Upsert", "LastName"),
        ]),
        ".env.live": Object.entries(source.org.env)
          .map((pair) => pair.join("="))
          .join("\n"),
      },
      "export.json",
      { sourceOrg: "live" },
    );
    expect(p.printed).toContain("no such field: Gone__c");
    p.org.insert("Contact", [{ LastName: "Has the same Id" }]);
    await p.run();
    expect(rowsOf(p.org, "Account", "Name", "Phone", "Main_Contact__c.MailingCity")).toEqual([
      ["Fennel", null, "Graz"],
    ]);
  });

  const account = (more, tail = "", operation = "Upsert") =>
    job([object(`Name, Phone FROM Account${tail}`, operation, "Name", more)]);
  test.each([
    ["masks its values", account({ updateWithMockData: true })],
    ["records filter", account({ targetRecordsFilter: "Phone > 1" })],
    ["beforeAddons", account({ beforeAddons: [{ module: "x" }] })],
    ["would become one record", account({})],
    ["its WHERE admits", account({}, " WHERE Name LIKE 'A%'", "Update")],
    [
      "no Contact.csv",
      job([
        object("Name FROM Account", "Insert"),
        object("LastName FROM Contact", "Insert", "", { deleteOldData: true }),
      ]),
    ],
    ["objects.0.operation", account({}, "", "Merge")],
    ["line 2", `{ "objects": [],\n "accessToken": ${SECRET} }`],
  ])("refuses: %s", async (reason, json) => {
    const p = await converted(
      { "export.json": json, "Account.csv": "Name,Phone\nA,1\nA,2\n" },
      "export.json",
    );
    expect(p.result.message).toContain(reason);
    expect(p.said).not.toContain(SECRET);
    expect(p.text).toBe("");
  });
});
