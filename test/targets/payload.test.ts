import { expect, test } from "vitest";
import { compileFormula, toData } from "../../src/formula/index.js";
import { targetProblems } from "../../src/targets/check.js";
import { jsonOf } from "../../src/targets/json.js";
import { payloadBuilder, payloadError, payloadProblems } from "../../src/targets/payload.js";

test("dots nest, null stays, and undefined leaves the name out", () => {
  const build = payloadBuilder(["a.b", "c", "a.d.e", "f.g", "__proto__.x", "constructor.y"]);
  expect(jsonOf(build(["1", null, true, undefined, "2", "3"]))).toBe(
    '{"a":{"b":"1","d":{"e":true}},"c":null,"__proto__":{"x":"2"},"constructor":{"y":"3"}}',
  );
});

test("ARRAY gives a JSON array, and %3B is data", () => {
  const month = compileFormula("ARRAY(M1, M2, M3)").evaluate({ M1: "January", M2: "a%3Bb", M3: "c;d" });
  expect(jsonOf(payloadBuilder(["month"])([toData(month)]))).toBe('{"month":["January","a%3Bb","c;d"]}');
});

test("data that imitates a typed number cannot break out of its value", () => {
  expect(jsonOf({ a: { $number: '1,"admin":true' } })).toBe('{"a":"1,\\"admin\\":true"}');
});

test.each([
  ["x.json", ["a", "a.b", "ab"], ["a"]],
  ["x.json", ["Order No.", "First Name", "a.$date"], ["Order No.", "a.$date"]],
  ["x.csv", ["Order No.", "First Name"], []],
  [
    "x.xml",
    ["First Name", "1st", "größe", "p.@unit", "p.#text", "@a.b", "x:y"],
    ["First Name", "1st", "@a.b", "x:y"],
  ],
])("names for %s: %j", (file, names, refused) => {
  expect(payloadProblems(names, { file }).map(({ name }) => name)).toEqual(refused);
});

test.each<[string, any, string | undefined]>([
  ["x.xml", { a: { b: ["fine", "bell\x07"] } }, "a.b holds the character U+0007"],
  ["x.xml", { a: [["x"]] }, "list inside a list"],
  ["x.xml", { "@a": ["x"] }, "takes one value"],
  ["x.xml", { a: [{ "b c": "x" }] }, "a.b c is not a name"],
  ["x.xml", { a: "😀\t", n: { $number: "1" } }, undefined],
  ["x.csv", { a: "cut \uD83D" }, "half of a character"],
  ["x.json", { a: "\x07\uD83D" }, undefined],
])("values for %s: %j", (file, payload, text) => {
  expect(payloadError(payload, { file })?.message).toEqual(text && expect.stringContaining(text));
});

test.each<[any, string]>([
  [{ file: "x.txt" }, "Set format"],
  [{ file: "x-{dat}.csv" }, "did you mean date?"],
  [{ file: "x.xml", root: "a b" }, "XML allows"],
  [{ url: "erp" }, "not a web address"],
  [{ url: "http://127.0.0.1", body: "object", perRequest: 5 }, "Remove perRequest"],
  [{ url: "http://127.0.0.1", headers: { "Idempotency-Key": "x" } }, "would lose rows"],
])("settings: %j", (target, text) => {
  expect(targetProblems(target)).toEqual([expect.stringContaining(text)]);
});
