import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { zipOf } from "../../scripts/bench/format-files.js";
import { openFiles } from "../../src/sources/file.js";
import { drain, folderWith, read, refusal } from "./reading.js";
import { workbook } from "./workbooks.js";

const weekly = zipOf({
  "Account.csv": "Name\nAcme",
  "Contact.csv": "Name\nQuill",
  "old/Contact.csv": "Name\nOld",
});

test("`member` chooses a file, by its path before its name", async () => {
  expect((await read("WE.ZIP", weekly, { member: "contact.csv" })).rows).toEqual([
    { line: 2, data: { Name: "Quill" } },
  ]);
  expect((await read("WE.ZIP", weekly, { member: "old\\Contact.csv" })).data).toEqual([{ Name: "Old" }]);
  expect(await refusal(read("WE.ZIP", weekly))).toMatch(
    /^AMBIGUOUS_MEMBER .*`member` to one of: Account.csv, Contact.csv/,
  );
  expect(await refusal(read("WE.ZIP", weekly, { member: "Acount.csv" }))).toMatch(
    /^MEMBER_NOT_FOUND .*did you mean Account.csv/,
  );
  const twice = zipOf({ "a/x.csv": "Name", "b/x.csv": "Name" });
  expect(await refusal(read("a.zip", twice, { member: "x.csv" }))).toMatch(
    /^AMBIGUOUS_MEMBER .*a\/x.csv, b\/x.csv/,
  );
});

test("a `member` with a star reads several files, in natural order", async () => {
  const parts = zipOf({ "p10.csv": "Name\nb", "p2.csv": "Name\na", "about.txt": "" });
  expect((await read("a.zip", parts, { member: "p*.csv" })).rows).toEqual([
    { file: "a.zip/p2.csv", line: 2, data: { Name: "a" } },
    { file: "a.zip/p10.csv", line: 2, data: { Name: "b" } },
  ]);
});

test("of an export in several archives, some may lack the member", async () => {
  const folder = folderWith({ "WE_1.ZIP": weekly, "WE_2.ZIP": zipOf({ "Task.csv": "Subject" }) });
  expect(await drain(openFiles({ file: "WE_*.zip", member: "Account.csv" }, folder))).toMatchObject({
    rows: [{ file: "WE_1.ZIP/Account.csv", data: { Name: "Acme" } }],
    notes: [expect.stringContaining("1 of 2 archives")],
  });
});

test("the only file needs no `member`, whatever macOS has added", async () => {
  const bytes = zipOf({
    "in/": "",
    "in/a.xlsx": workbook({ Data: [["Name"], ["Acme"]] }),
    "__MACOSX/in/._a.xlsx": "x",
    ".DS_Store": "x",
  });
  expect((await read("a.zip", bytes)).data).toEqual([{ Name: "Acme" }]);
});

test("a .gz may be in parts, and in any encoding", async () => {
  const bytes = Buffer.concat(
    ["Name\tCity\n", "Müller\tKöln\n"].map((it) => gzipSync(Buffer.from(it, "latin1"))),
  );
  expect((await read("a.tsv.gz", bytes)).data).toEqual([{ Name: "Müller", City: "Köln" }]);
});

test("a changed byte fails the checksum", async () => {
  for (const bytes of [zipOf({ "a.csv": "Name\nQuill" }, 0), gzipSync("Name\nQuill", { level: 0 })]) {
    bytes.write("Quilt", bytes.indexOf("Quill"));
    expect(await refusal(read("a", bytes))).toMatch(/^BROKEN_ARCHIVE .*check/);
  }
});

function withEntry(change: (entry: Buffer) => void) {
  const bytes = zipOf({ "a.csv": "Name\n" + "Acme\n".repeat(100) });
  change(bytes.subarray(bytes.indexOf("PK\x01\x02")));
  return bytes;
}

test.each([
  [withEntry((entry) => entry.writeUInt32LE(2_100_000_000, 24)), /^FILE_TOO_LARGE .*2,000,000,000/],
  [withEntry((entry) => entry.writeUInt32LE(150_000_000, 24)), /^FILE_TOO_LARGE .*200 times/],
  [withEntry((entry) => entry.writeUInt32LE(10, 24)), /^BROKEN_ARCHIVE .*too many bytes/],
  [withEntry((entry) => entry.writeUInt16LE(1, 8)), /password/],
  [withEntry((entry) => entry.writeUInt16LE(9, 10)), /another method/],
  [zipOf({}), /^EMPTY_FILE/],
  [zipOf({ "inner.zip": weekly }), /archive inside an archive/],
  [gzipSync(gzipSync("Name")), /archive inside an archive/],
])("archive %# is refused", async (bytes, message) => {
  expect(await refusal(read("a.zip", bytes))).toMatch(message);
});

test("a .gz that only swells is refused long before its end", async () => {
  const megabyte = gzipSync(Buffer.alloc(1_000_000, "a\n"));
  // Had it been unpacked to its end, the last part would have been found to be cut short.
  const bytes = Buffer.concat([...Array(400).fill(megabyte), megabyte.subarray(0, 50)]);
  expect(await refusal(read("a.csv.gz", bytes))).toMatch(/^FILE_TOO_LARGE .*200 times/);
});
