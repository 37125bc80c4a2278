import { expect, test } from "vitest";
import { toData } from "../../src/formula/index.js";
import {
  fromOrg,
  keyReaderFor,
  matchKey,
  recordKey,
  sameValue,
  toValue,
} from "../../src/salesforce/field-value.js";
import { sameContent } from "../../src/salesforce/file-content.js";
import { conversion, fields } from "./describes.js";

test.each([
  ["money", 1e21, "1000000000000000000000"],
  ["money", 1e-7, "0.0000001"],
  ["money", { $number: "9999999999999999.99" }, "9999999999999999.99"],
  ["money", "640.0", "640"],
  ["money", "1.0E7", "10000000"],
  ["datetime", "2031-03-14T10:00:00.000+0000", "2031-03-14T10:00:00Z"],
  ["datetime", "2031-03-14T10:00:00.000+0100", "2031-03-14T09:00:00Z"],
  ["account", "001A0000006Vm9r", "001A0000006Vm9rIAC"],
  ["checkbox", "false", false],
  ["text", undefined, null],
])("the org's %s %j is %j", (name, raw, expected) => {
  expect(fromOrg(fields[name], raw)).toBe(expected);
});

test.each([
  ["text", "ab", "AB", false],
  ["text", null, "a", false],
  ["notes", "a\r\nb", "a\nb", true],
  ["email", "Quill@Example.com", "quill@example.com", true],
  ["multi", "T;R", "R;T", true],
  ["multi", "T", "R;T", false],
  ["checkbox", null, false, true],
  ["checkbox", null, true, false],
  ["money", "1.23", "1.234", false],
])("%s: is %j the same as %j? %s", (name, ours, theirs, expected) => {
  expect(sameValue(fields[name], ours, theirs)).toBe(expected);
});

test.each([
  ["text", " ab ", "ab"],
  ["text", " ", null],
  ["text", "abcdef", undefined],
  ["text", "\ud83d", undefined],
  ["small", "042.50", "42.5"],
  ["small", "1.2345", "1.2345"],
  ["small", "1000", undefined],
  ["small", "abc", undefined],
  ["int", "1.5", undefined],
  ["date", "14.03.2031", "2031-03-14"],
  ["date", "9999-12-31", undefined],
  ["datetime", "2031-03-14T10:00:00.500Z", undefined],
  ["checkbox", "maybe", undefined],
  ["restricted", "Teal", "T"],
  ["account", "001A0000006Vm9r", "001A0000006Vm9rIAC"],
  ["account", "A-17", undefined],
])("as a key, %s reads %j as %j", (name, value, expected) => {
  expect(keyReaderFor(fields[name], conversion)(value)).toBe(expected);
});

test("a key with two readings is an error, not a miss", () => {
  expect(() => keyReaderFor(fields.date, conversion)("03/04/2031")).toThrow(/dateOrder/);
});

test("keys ignore case unless the field is case-sensitive", () => {
  expect(matchKey(fields.text, "AB-1")).toBe(matchKey(fields.text, "ab-1"));
  expect(matchKey(fields.exactText, "AB-1")).not.toBe(matchKey(fields.exactText, "ab-1"));
  expect(matchKey(fields.text, "00042")).not.toBe(matchKey(fields.text, "42"));
});

test("the parts of a key cannot run into each other", () => {
  const keys = [
    ["a", "1:b"],
    ["a1:", "b"],
    ["a1:b", null],
    [null, "a1:b"],
  ];
  expect(new Set(keys.map((key) => recordKey([fields.text, fields.text], key))).size).toBe(keys.length);
});

test.each([
  ["money", "1.5", { $number: "1.5" }],
  ["date", "2031-03-14", { $date: "2031-03-14" }],
  ["datetime", "2031-03-14T10:00:00Z", { $datetime: "2031-03-14T10:00:00Z" }],
  ["text", "007", "007"],
])("a %s keeps its type in a formula", (name, value, expected) => {
  expect(toData(toValue(fields[name], value))).toEqual(expected);
});

test.each([
  ['One\nflow <limit & "dry"', "One\nflow &lt;limit &amp; &quot;dry&quot;", true],
  ["a<BR/>caf&eacute; &#x27;", "a<br>café &#39;", true],
  ["<a href='x' style='color:red'>a</a>", '<a style="color: red;" href="x" target="_blank">a</a>', true],
  ["<b>a</b>", "&lt;b&gt;a&lt;/b&gt;", false],
  ["a<br>b", "a b", false],
  ['<a href="x">a</a>', '<a href="y">a</a>', false],
  ["<pre>a  b</pre>", "<pre>a b</pre>", false],
])("as rich text, %j and %j are the same: %s", (ours, theirs, expected) => {
  expect(sameValue({ ...fields.notes, htmlFormatted: true }, ours, theirs)).toBe(expected);
});

test("a file is compared by its checksum, or else by its length", () => {
  const url = "/services/data/v62.0/sobjects/ContentVersion/068/VersionData";
  const holds = (more, text) => sameContent(btoa(text), url, more);
  const hello = { Checksum: "5D41402ABC4B2A76B9719D911017C592", ContentSize: 5 };
  expect([holds(hello, "hello"), holds(hello, "jello")]).toEqual([true, false]);
  expect([holds({ BodyLength: 5 }, "hello"), holds({ BodyLength: 5 }, "hell"), holds({}, "hello")]).toEqual([
    true,
    false,
    false,
  ]);
});
