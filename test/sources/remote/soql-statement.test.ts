import { expect, test } from "vitest";
import { pathsOf, Statement } from "../../../src/sources/remote/soql-statement.js";

test.each([
  [
    "select name,OWNER.email , Owner.Manager.Name from Account",
    "name OWNER OWNER.email OWNER.Manager OWNER.Manager.Name",
  ],
  [
    "SELECT a.Name, (SELECT LastName FROM a.Contacts WHERE Title = 'x), FROM y') FROM Account a",
    "Name Contacts Contacts.LastName",
  ],
  [
    "SELECT Contact.Email, Valid_From__c\nFROM Contact WHERE Id IN (SELECT WhoId FROM Task)",
    "Email Valid_From__c",
  ],
  ["SELECT toLabel(Status), FORMAT(convertCurrency(Amount)) shown FROM Lead", "Status shown"],
  ["SELECT Owner.Alias, COUNT(Id) total, MAX(Name) FROM Account GROUP BY Owner.Alias", "Alias total *"],
  [
    "SELECT TYPEOF What WHEN Account THEN Phone, Name ELSE Name END, Subject FROM Task",
    "What What.* Subject",
  ],
  ["SELECT BillingAddress, FIELDS(CUSTOM) FROM Account", "BillingAddress BillingAddress.* *"],
])("paths of %s", (soql, paths) => {
  expect(pathsOf(new Statement(soql).selection()).join(" ")).toBe(paths);
});

test.each([
  ["FROM A;", "FROM A WHERE new"],
  ["FROM A a ORDER BY x", "FROM A a WHERE new ORDER BY x"],
  [
    "FROM A where x = 1 OR y = ' ORDER BY \\' ' order\nby x",
    "FROM A WHERE (x = 1 OR y = ' ORDER BY \\' ') AND new order\nby x",
  ],
  [
    "FROM A USING SCOPE mine WHERE(x = 1)WITH USER_MODE",
    "FROM A USING SCOPE mine WHERE ((x = 1)) AND new WITH USER_MODE",
  ],
  ["FROM A WHERE x = 'a'ORDER BY x", "FROM A WHERE (x = 'a') AND new ORDER BY x"],
])("a condition joins %s", (rest, expected) => {
  const children = "SELECT (SELECT Id FROM Bs WHERE z = 1 ORDER BY z)";
  expect(new Statement(`${children} ${rest}`).extended(["Id"], "new")).toBe(`${children}, Id ${expected}`);
});

test.each([
  ["SELECT Id FROM A limit 5", "LIMIT"],
  ["SELECT Id FROM A OFFSET 5", "OFFSET"],
  ["SELECT SUM(x) FROM A", "SUM"],
  ["SELECT x FROM A GROUP BY x", "GROUP BY"],
  ["SELECT (SELECT Id FROM Bs LIMIT 1) FROM A WHERE Credit_Limit__c > 1 AND x = 'LIMIT'", undefined],
])("what keeps %s from being incremental", (soql, obstacle) => {
  expect(new Statement(soql).obstacle()).toBe(obstacle);
});

test.each([
  ["SELECT id FROM A", true],
  ["SELECT FIELDS(STANDARD) FROM A", true],
  ["SELECT Owner.Id, (SELECT FIELDS(ALL) FROM Bs) FROM A", false],
])("whether %s selects Id", (soql, selected) => {
  expect(new Statement(soql).selects("Id")).toBe(selected);
});

test.each(["Account", "SELECT COUNT() FROM A", "SELECT (Id FROM A", "SELECT Id FROM A WHERE x) OR (y"])(
  "%s is refused",
  (soql) => {
    expect(() => new Statement(soql)).toThrow(expect.objectContaining({ code: "SOQL_INVALID" }));
  },
);
