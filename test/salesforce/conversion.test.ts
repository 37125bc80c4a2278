import { expect, test } from "vitest";
import { FormulaNumber, fromData } from "../../src/formula/index.js";
import { dependentConverter } from "../../src/salesforce/convert/picklist.js";
import { converterFor } from "../../src/salesforce/field-value.js";
import { conversion, field, fields, lead } from "./describes.js";

const convert = (name, value) => converterFor(lead, fields[name], conversion)(value);

test.each([
  ["text", "  007 ", "007"],
  ["text", "😀😀😀😀😀", "😀😀😀😀😀"],
  ["text", FormulaNumber.parse("1.50"), "1.5"],
  ["notes", "a\nb", "a\nb"],
  ["email", " O'Neil+x@Example.co.uk ", "O'Neil+x@Example.co.uk"],
  ...["false", "False", "0", "no"].map((word) => ["checkbox", word, false]),
  ["checkbox", "X", true],
  ["money", "1.234,505", "1234.505"],
  ["money", "$1,200.00", "1200"],
  ["money", "100-", "-100"],
  ["money", "-0.001", "-0.001"],
  ["money", "0.1234567890123456", "0.1234567890123456"],
  ["money", FormulaNumber.of(100).dividedBy(FormulaNumber.of(3)), "33.3333333333333"],
  ["money", "9999999999999999.123", "9999999999999999.12"],
  ["account", "000000000000000AAA", null],
  ["recordType", "000000000000000", null],
  ["money", "9999999999999999.99", "9999999999999999.99"],
  ["small", "00042", "42"],
  ["fraction", "0.994", "0.994"],
  ["int", "2.5", "3"],
  ["percent", "12,5 %", "12.5"],
  ["date", "2031-03-14T23:30:00-08:00", "2031-03-14"],
  ["date", "03/14/2031", "2031-03-14"],
  ["date", "4000-12-31", "4000-12-31"],
  ["date", "00000000", null],
  ["datetime", "2031-07-14 10:00:00", "2031-07-14T08:00:00Z"],
  ["datetime", "2031-03-14T10:00:00.999Z", "2031-03-14T10:00:00Z"],
  ["time", "9:05", "09:05:00.000Z"],
  ["time", "12:30 AM", "00:30:00.000Z"],
  ["time", "2:30:15.25 pm", "14:30:15.250Z"],
  ["time", "143015", "14:30:15.000Z"],
  ["time", fromData({ $datetime: "2031-03-14T00:30:00" }, conversion), "00:30:00.000Z"],
  ["picklist", "teal", "T"],
  ["picklist", "r", "R"],
  ["picklist", "Mauve", "Mauve"],
  ["multi", ["Red", "Teal", null], "R;T"],
  ["multi", "red ; R;;Teal", "R;T"],
  ["account", "001A0000006Vm9r", "001A0000006Vm9rIAC"],
  ["owner", "00G000000000001", "00G000000000001EAA"],
  ["owner", "005000000000001AAA", "005000000000001AAA"],
  ["what", "a00000000000001", "a00000000000001AAA"],
  ["recordType", "businessaccount", "012000000000001AAA"],
  ["recordType", "KEY ACCOUNT", "012000000000001AAA"],
  ["recordType", "012000000000002", "012000000000002AAA"],
  ["file", "aGVs\nbG8=", "aGVsbG8="],
])("%s takes %j as %j", (name, value, expected) => {
  expect(convert(name, value)).toBe(expected);
});

test.each([
  ["text", "abcdef", "STRING_TOO_LONG", "LEFT(..., 5)"],
  ["text", "a\ud83d", "INVALID_TEXT", "half of a character"],
  ["email", "a@b.com; c@d.com", "INVALID_EMAIL_ADDRESS", "one address"],
  ["email", "quill@example", "INVALID_EMAIL_ADDRESS", "one address"],
  ["checkbox", "maybe", "INVALID_BOOLEAN", "yes/no"],
  ["money", "1,234", "AMBIGUOUS_NUMBER", "decimalSeparator"],
  ["money", "15%", "INVALID_NUMBER", "percent field"],
  ["percent", "%", "INVALID_NUMBER", "not a number"],
  ["small", "1000", "NUMBER_OUTSIDE_VALID_RANGE", "holds 3"],
  ["fraction", "1", "NUMBER_OUTSIDE_VALID_RANGE", "holds 0"],
  ["int", "-1000", "NUMBER_OUTSIDE_VALID_RANGE", "holds 3"],
  ["date", "someday", "INVALID_DATE", "someday"],
  ["date", "03/04/2031", "AMBIGUOUS_DATE", "dateOrder"],
  ["date", "9999-12-31", "DATE_OUT_OF_RANGE", "nulls"],
  ["datetime", "1699-12-31T12:00:00Z", "DATE_OUT_OF_RANGE", "1700-01-01"],
  ["time", "24:00", "INVALID_TIME", "14:30"],
  ["picklist", "Grey", "AMBIGUOUS_PICKLIST_VALUE", "G1 or G2"],
  ["restricted", "Old", "INVALID_OR_NULL_FOR_RESTRICTED_PICKLIST", "R, T, X"],
  ["multi", "Red;Mauve", "INVALID_OR_NULL_FOR_RESTRICTED_PICKLIST", "Mauve"],
  ["account", "A-17", "MALFORMED_ID", "VLOOKUP(Account, Id"],
  ["account", "001a0000006vm9riac", "MALFORMED_ID", "case of its letters"],
  ["owner", "001000000000001", "MALFORMED_ID", "Group or User"],
  ["id", "001000000000001", "MALFORMED_ID", "00Q"],
  ["recordType", "BusinesAccount", "UNKNOWN_RECORD_TYPE", "did you mean BusinessAccount?"],
  ["recordType", "Partner", "AMBIGUOUS_RECORD_TYPE", "Partner_EU"],
  ["recordType", "Partner_US", "RECORD_TYPE_UNAVAILABLE", "permission set"],
  ["file", "photo.png", "INVALID_BASE64", "FILE(column)"],
  ["address", "1 Mill Lane", "COMPOUND_FIELD", "Map its parts"],
])("%s refuses %j with %s", (name, value, code, advice) => {
  expect(() => convert(name, value)).toThrow(
    expect.objectContaining({ code, message: expect.stringContaining(advice) }),
  );
});

test.each(Object.keys(fields).filter((name) => name !== "address"))("a blank %s is null", (name) => {
  for (const blank of [null, undefined, "", "  "]) expect(convert(name, blank)).toBeNull();
});

test("decimals: round rounds half up to the field's scale, and the range is judged after that", () => {
  const round = converterFor(lead, fields.small, { ...conversion, decimals: "round" });
  expect(["1.005", "-0.001"].map(round)).toEqual(["1.01", "0"]);
  expect(() => round("999.995")).toThrow("holds 3");
});

test("the address that a query gives for a file is never taken for its content", () => {
  expect(() => convert("file", "/services/data/v62.0/sobjects/Attachment/00P/Body")).toThrow("FILE(path)");
});

test("a state is settled by its country, and never taken for another country's", () => {
  const entry = (value, label, bits = 0) => ({
    value,
    label,
    active: true,
    validFor: btoa(String.fromCharCode(bits)),
  });
  const country = field("picklist", { picklistValues: ["US", "UY", "AU"].map((code) => entry(code, code)) });
  const states = [
    entry("FL", "Florida", 0x80),
    entry("FD", "Florida", 0x40),
    entry("WA", "Washington", 0x80),
    entry("WA", "Western Australia", 0x20),
  ];
  const state = dependentConverter(
    field("picklist", { picklistValues: states, controllerName: "Country" }),
    country,
  );
  expect([state("Florida", "US"), state("florida", "UY"), state("wa", "AU")]).toEqual(["FL", "FD", "WA"]);
  expect(() => state("Western Australia", "US")).toThrow("under F__c US");
  expect(() => state("Florida", "AU")).toThrow("under F__c AU");
  expect(() => state("Florida", null)).toThrow("give the row its Country");
});
