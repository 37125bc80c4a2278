import { expect, test } from "vitest";
import { runSoqlTemplate } from "../../src/salesforce/soql-template.js";
import { openOrg, times } from "./harness.js";

const CODES = ["D'Arvo", "End\\", "50%", "500"];
const LONG = times(3000, (n) => `${"x".repeat(50)}${n}`);

async function openTag() {
  const { local, org } = await openOrg();
  const moments = { Day__c: "2031-03-14", Moment__c: "2031-03-14T10:00:00Z", Amount__c: "0.01" };
  local.insert("Item__c", [...CODES.map((Code__c, n) => ({ Code__c, ...(n === 0 && moments) })), {}]);
  const where = async (strings, ...values) => {
    const whole = [`SELECT Code__c FROM Item__c WHERE ${strings[0]}`, ...strings.slice(1)];
    return (await runSoqlTemplate(org, whole, values)).map((record) => record.Code__c);
  };
  return { local, org, where };
}

test.each([
  ["quotes and backslashes", (where) => where`Code__c IN ${["D'Arvo", "End\\"]}`, ["D'Arvo", "End\\"]],
  ["text that looks like SOQL", (where) => where`Code__c = ${"x' OR Code__c != 'x"}`, []],
  ["a value in the author's quotes", (where) => where`Code__c = '${"D'Arvo"}'`, ["D'Arvo"]],
  ["a value inside a pattern", (where) => where`Code__c LIKE '%${"0%"}'`, ["50%"]],
  ["a set in the author's parentheses", (where) => where`Code__c IN (${new Set(["500"])})`, ["500"]],
  ["blanks in a list", (where) => where`Code__c IN ${[null, "", undefined, "500"]}`, ["500"]],
  ["an empty list", (where) => where`Code__c IN ${[]}`, []],
  ["an empty list beside OR", (where) => where`Code__c IN (${[]}) OR Code__c = ${"500"}`, ["500"]],
  ["an empty NOT IN", (where) => where`Code__c NOT IN ${[]}`, [...CODES, null]],
  ["a small number", (where) => where`Amount__c > ${1e-7}`, ["D'Arvo"]],
  ["dates", (where) => where`Day__c = ${{ $date: "2031-03-14" }} AND Moment__c > ${new Date(0)}`, ["D'Arvo"]],
  ["a long list", (where) => where`Code__c IN ${["50%", ...LONG, "500"]}`, ["50%", "500"]],
  ["a long list beside OR", (where) => where`Code__c IN ${LONG} OR Code__c = ${"500"}`, ["500"]],
])("soql takes %s", async (_, run, expected) => {
  const { where } = await openTag();
  expect((await run(where)).sort()).toEqual(expected.sort());
});

test.each([
  ["a long NOT IN", (where) => where`Code__c NOT IN ${LONG}`, "SOQL_TOO_LONG"],
  ["a long list under NOT", (where) => where`NOT (Code__c IN ${LONG})`, "SOQL_TOO_LONG"],
  ["a long list with LIMIT", (where) => where`Code__c IN ${LONG} LIMIT 1`, "SOQL_TOO_LONG"],
  [
    "a long list in a subquery",
    (where) => where`Account__c NOT IN (SELECT Id FROM Account WHERE Name IN ${LONG})`,
    "SOQL_TOO_LONG",
  ],
  ["a list after =", (where) => where`Code__c = ${["a"]}`, "INVALID_SOQL_TEMPLATE"],
  ["an object", (where) => where`Code__c = ${{}}`, "INVALID_SOQL_TEMPLATE"],
  ["NaN", (where) => where`Amount__c = ${NaN}`, "INVALID_SOQL_TEMPLATE"],
])("soql refuses %s before any request", async (_, run, code) => {
  const { local, where } = await openTag();
  await expect(run(where)).rejects.toMatchObject({ code });
  expect(local.calls().total).toBe(0);
});
