import { expect, test } from "vitest";
import { withArchived } from "../../src/salesforce/archived.js";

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
