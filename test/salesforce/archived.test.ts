import { expect, test } from "vitest";
import { withArchived } from "../../src/salesforce/archived.js";
import { countsOf, project } from "../support/project.js";
import { openOrg, queryAll } from "./harness.js";

test.each([
  ["SELECT Id FROM Task", "SELECT Id FROM Task WHERE IsDeleted = false"],
  ["select count() from event limit 5", "select count() from event WHERE IsDeleted = false limit 5"],
  [
    "SELECT Id FROM Task WHERE Subject = 'it\\'s ( ORDER BY' OR Status IN ('a')ORDER BY Id",
    "SELECT Id FROM Task WHERE ( Subject = 'it\\'s ( ORDER BY' OR Status IN ('a')) AND IsDeleted = false ORDER BY Id",
  ],
  [
    "SELECT Id FROM Task WHERE WhatId NOT IN (SELECT Id FROM Account) AND OwnerId IN (SELECT Id FROM User)",
    "SELECT Id FROM Task WHERE WhatId NOT IN (SELECT Id FROM Account WHERE IsDeleted = false ) AND OwnerId IN (SELECT Id FROM User) AND IsDeleted = false",
  ],
  [
    "SELECT Id, (SELECT Id FROM Tasks) FROM Product2 GROUP BY Id",
    "SELECT Id, (SELECT Id FROM Tasks WHERE IsDeleted = false ) FROM Product2 WHERE IsDeleted = false AND IsArchived = false GROUP BY Id",
  ],
  ["SELECT Id FROM Account WHERE Name = 'FROM Task'", undefined],
  ["SELECT Task__c FROM Task__c", undefined],
])("%s", (soql, expected) => {
  expect(withArchived(soql)?.replace(/ +/g, " ").trim()).toBe(expected);
});

const archived = (Subject: string, more = {}) => ({
  Subject,
  Status: "Completed",
  IsArchived: true,
  ...more,
});

test("a query has archived tasks, also as children, and deleted ones only if it asks", async () => {
  const { local, org } = await openOrg();
  const [WhatId, gone] = local.insert("Account", [{ Name: "Kept" }, { Name: "Gone" }]);
  const ids = local.insert("Task", [
    archived("old", { WhatId }),
    archived("binned", { WhatId }),
    { Subject: "new" },
  ]);
  local.delete("Task", [ids[1]]);
  local.delete("Account", [gone]);
  const subjects = (records) => records.map((record) => record.Subject).sort();

  const soql =
    "SELECT Subject FROM Task WHERE Subject = 'binned' OR Subject != null ORDER BY Subject LIMIT 3";
  expect(subjects(await queryAll(org, soql))).toEqual(["new", "old"]);
  expect(subjects(await queryAll(org, soql, { includeDeleted: true }))).toEqual(["binned", "new", "old"]);
  const accounts = await queryAll(org, "SELECT Name, (SELECT Subject FROM Tasks) FROM Account");
  expect(accounts.map((account) => subjects(account.Tasks.records))).toEqual([["old"]]);
  await expect(queryAll(org, "SELECT Nope FROM Task")).rejects.toMatchObject({ code: "INVALID_FIELD" });
});

test("a load updates an archived task, and does not take a deleted one for its record", async () => {
  const p = await project(
    {
      "integration.yaml":
        "steps:\n  tasks: { source: tasks.csv, object: Task, key: Ref__c, fields: { Ref__c: Ref, Subject: Subject } }",
      "tasks.csv": "Ref,Subject\nT1,same\nT2,changed\nT3,again\n",
    },
    { setup: { objects: { Task: { fields: { Ref__c: { type: "string", length: 20 } } } } } },
  );
  const ids = p.org.insert(
    "Task",
    ["T1", "T2", "T3"].map((Ref__c) => archived("same", { Ref__c })),
  );
  p.org.delete("Task", [ids[2]]);
  expect(countsOf(await p.run())).toEqual({ tasks: { unchanged: 1, updated: 1, created: 1 } });
});
