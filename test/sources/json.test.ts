import { expect, test } from "vitest";
import { openRows } from "../../src/sources/pushed.js";
import { drain, read, refusal } from "./reading.js";

test("values keep their types, and each row its own names and line", async () => {
  const result = await read(
    "a.json",
    '[\r\n{"Name":"A"},\r\n{},\r\n{" Name ":"B","ok":false,"no":null,"tags":["Red"],"o":{"k":"v"}}]',
  );
  expect(result.data).toEqual([
    { Name: "A" },
    { Name: "B", ok: false, no: null, tags: ["Red"], o: { k: "v" } },
  ]);
  expect(result).toMatchObject({ lines: [2, 4], columns: undefined });
});

test.each([
  ["9007199254740993", "9007199254740993"],
  ["0.10000000000000000001", "0.10000000000000000001"],
  ["-1.25E3", "-1250"],
  ["12e-4", "0.0012"],
  ["0.5e1", "5"],
])("the number %s keeps its digits", async (number, digits) => {
  expect((await read("a.json", `[{"n":${number}}]`)).data).toEqual([{ n: { $number: digits } }]);
});

test("JSON Lines, under either extension", async () => {
  for (const name of ["a.jsonl", "a.json"])
    expect(await read(name, '{"a":"1"}\n\n{"a":"2"}')).toMatchObject({
      data: [{ a: "1" }, { a: "2" }],
      lines: [1, 3],
    });
  expect((await read("a.jsonl", '{"a":"1","l":[{"b":"2"}]}')).data).toEqual([{ a: "1", l: [{ b: "2" }] }]);
  expect((await read("a.jsonl", "")).data).toEqual([]);
});

test("a doubtful value spoils only its own field", async () => {
  const { rows } = await read(
    "a.json",
    '[{"a":"1","a":"2","b":{"n":1e999999999},"c":"\\ud800","d":"x","d":"x"}]',
  );
  expect(Object.entries(rows[0].cellErrors!).map(([name, { code }]) => [name, code])).toEqual([
    ["a", "REPEATED_KEY_IN_OBJECT"],
    ["b", "INVALID_NUMBER"],
    ["c", "DAMAGED_TEXT"],
  ]);
});

test("a bare value is a failed row", async () => {
  expect((await read("a.json", '[{"a":"1"},"x"]')).codes).toEqual([undefined, "NOT_A_ROW"]);
});

test("an object cannot pass for a typed cell that it is not", async () => {
  expect((await read("a.json", '[{"at":{"$date":"2031-03-14T10:00:00Z"}}]')).data).toEqual([
    { at: "2031-03-14T10:00:00Z" },
  ]);
});

test.each([
  ['[\n{"a":1},\n{"a":', /line 3: .*ends before the \{ of line 3/],
  ['[\n{"a":1},\n]', /line 3: .*comma stands before \]/],
  ['[\n{"a":1}\n{"a":2}]', /line 3: .*where a comma/],
  ['[\n{"a":"x\n"}]', /line 2: .*no closing quote/],
  ['[{"a":"C:\\data"}]', /line 1: .*backslash/],
  ['[{"a":007}]', /line 1/],
  ["// note\n[]", /line 1: .*comments/],
])("%j is refused", async (text, message) => {
  const said = await refusal(read("a.json", text));
  expect(said).toMatch(/^BROKEN_JSON a.json, /);
  expect(said).toMatch(message);
});

test("pushed rows read like JSON", async () => {
  const items = [{ n: 1e-7, big: 2n ** 64n, at: new Date(0), gone: undefined }, { id: 2 ** 60 }];
  const { rows } = await drain(openRows(items, "rows"));
  expect(rows[0]).toEqual({
    line: 1,
    data: {
      n: { $number: "0.0000001" },
      big: { $number: "18446744073709551616" },
      at: "1970-01-01T00:00:00.000Z",
    },
  });
  expect(rows[1]).toMatchObject({ line: 2, cellErrors: { id: { code: "INEXACT_NUMBER" } } });
  expect((await drain(openRows([{ lines: [{ q: "1" }], id: "A" }], "rows", "lines"))).data).toEqual([
    { q: "1", id: "A" },
  ]);
  expect((await drain(openRows([], "rows", "lines"))).data).toEqual([]);
});
