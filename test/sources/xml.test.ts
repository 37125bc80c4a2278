import { expect, test } from "vitest";
import { read, refusal } from "./reading.js";

test.each([
  ["entities and CDATA", "<v>a &amp; <![CDATA[<b>]]>&#252;</v>", "a & <b>ü"],
  ["an empty element", "<v/>", ""],
  ["nil", '<v xsi:nil="true"/>', ""],
  ["a prefix", '<n:v xmlns:n="urn:n">x</n:v>', "x"],
  ["indented text", "<v>\n    a b\n  </v>", "a b"],
  ["spaces in text", "<v> 007 </v>", " 007 "],
  ["attributes and text", '<v unit="kg">5</v>', { unit: "kg", "#text": "5" }],
  ["attributes and no text", '<v unit="kg"/>', { unit: "kg", "#text": "" }],
  ["repeats", "<v>1</v><w/><v>2</v><v>3</v>", ["1", "2", "3"]],
  ["an attribute named like a child", '<v id="1"><id>2</id></v>', { "@id": "1", id: "2" }],
  ["markup inside text", "<v>a <b>bold</b> word</v>", { b: "bold", "#text": "a bold word" }],
])("%s", async (_, xml, value) => {
  const { data } = await read("a.xml", `<rows><row id="A">${xml}</row></rows>`);
  expect(data).toHaveLength(1);
  expect(data[0]).toMatchObject({ id: "A" });
  expect(data[0].v).toEqual(value);
});

test("a row's line is that of its opening tag", async () => {
  const xml = '\n<?xml version="1.0"?>\r\n<rows>\r\n<row\r\n id="1"/>\r\n<row id="2"/></rows>';
  expect((await read("a.xml", xml)).lines).toEqual([4, 6]);
});

test.each([
  ["<r>\n<a>1</b></r>", /line 2: .*not well-formed/],
  ["<r>\n<a>1</a>", /line 2: .*unclosed tag/],
  ["<r>\n<a>AT&T</a>\n<b/>\n</r>", /line 2: .*&amp;/],
  ['<!DOCTYPE r [<!ENTITY x SYSTEM "other.txt">]>\n<r><a>&x;</a></r>', /line 2: .*never expanded/],
  ['<!DOCTYPE r [<!ENTITY a "a"><!ENTITY b "&a;&a;">]>\n<r><a>&b;</a></r>', /line 2: .*never expanded/],
])("%j is refused", async (xml, message) => {
  const said = await refusal(read("a.xml", xml));
  expect(said).toMatch(/^BROKEN_XML a.xml, /);
  expect(said).toMatch(message);
});
