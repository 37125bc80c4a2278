import { gzipSync } from "node:zlib";
import iconv from "iconv-lite";
import { expect, test } from "vitest";
import { WRITERS } from "../../scripts/bench/format-files.js";
import { countsOf } from "../support/project.js";
import { ACCOUNTS, accountsStep, CSV, useService } from "./service.js";

const contactsStep = (source) => `
  contacts:
    source: ${source}
    object: Contact
    key: Ext__c
    fields: { Ext__c: Person, LastName: Person, AccountId: "VLOOKUP(Account, Id, Ext__c, Key)" }`;

const service = useService(
  {
    ...ACCOUNTS,
    "other.csv": "Key,Name\nFILE,From a file",
    ".hidden.csv": "Key,Name\nH,Hidden",
    "legacy.yaml": `name: Köln export\nsteps:${accountsStep("{ file: old.csv, encoding: windows-1252 }")}`,
    "two.yaml": `steps:${accountsStep()}${contactsStep("contacts.csv")}`,
    "idoc.yaml": `steps:${accountsStep("{ file: in.xml, each: IDOC }")}${contactsStep("{ file: in.xml, each: IDOC.Line }")}`,
    "orders.yaml": `steps:${accountsStep("in.json")}${contactsStep("{ file: in.json, each: people }")}`,
    "fixed.yaml": `steps:${accountsStep("{ file: in.txt, widths: { Key: 3, Name: 10 } }")}`,
    "inbox.yaml": `steps:${accountsStep('{ inbox: "in/*.csv" }')}`,
  },
  { env: { LOADSTONE_MAX_BODY_MB: "0.5" } },
);

const JSON_TYPE = "application/json";
const post = (target, type, body) => {
  const [name, query = ""] = target.split("?");
  const headers = type === undefined ? {} : { "content-type": type };
  return service.post(`/integrations/${encodeURIComponent(name)}/runs?${query}`, body, headers);
};

test("answers 202 with a run to poll", async () => {
  const answer = await service.post("/integrations/accounts/runs", "Key,Name\nP,Polled", CSV);
  expect(answer).toMatchObject({ status: 202, json: { status: "queued", trigger: "http" } });
  expect(answer.headers.location).toBe(`/runs/${answer.json.runId}`);
  await service.finished(answer);
  expect((await service.get(answer.headers.location)).json).toMatchObject({
    status: "succeeded",
    steps: [{ name: "accounts", rows: 1, created: 1 }],
  });
});

const polish = iconv.encode("Key,Name\nJ,Łódź", "iso-8859-2");
const declared =
  '<?xml version="1.0" encoding="ISO-8859-1"?><rows><row><Key>L</Key><Name>Müller</Name></row></rows>';
const written = (file, key) =>
  WRITERS[file]([
    ["Key", "Name"],
    [key, "Köln"],
  ]);

// prettier-ignore
test.each([
  ["a binary workbook", "accounts", "application/vnd.ms-excel", written("binary.xls", "XLS"), "XLS", "Köln"],
  ["Excel 2003 XML", "accounts", "application/xml", written("xml.xls", "XML"), "XML", "Köln"],
  ["a web page", "accounts", "text/html; charset=utf-8", written("html.xls", "HTML"), "HTML", "Köln"],
  ["OpenDocument", "accounts", "application/vnd.oasis.opendocument.spreadsheet", written("table.ods", "ODS"), "ODS", "Köln"],
  ["a zip", "accounts", "application/zip", written("table.zip", "ZIP"), "ZIP", "Köln"],
  ["a gzip", "accounts", "application/gzip", written("table.csv.gz", "GZ"), "GZ", "Köln"],
  ["fixed width", "fixed", "text/plain", "FIXKöln", "FIX", "Köln"],
  ["no body", "accounts", undefined, undefined, "OWN", "Own"],
  ["a list of rows", "accounts", JSON_TYPE, '[{"Key":"A","Name":"List"}]', "A", "List"],
  ["rows in an object", "two?step=accounts", JSON_TYPE, '{"rows":[{"Key":"B","Name":"Rows"}]}', "B", "Rows"],
  ["one JSON document", "accounts", JSON_TYPE, '{"Key":9007199254740993,"Name":"One"}', "9007199254740993", "One"],
  ["the queue's contract, with every digit", "two", JSON_TYPE, '{"sources":{"accounts":{"rows":[{"Key":12345678901234567891,"Name":0.12345678901234567891}]}}}', "12345678901234567891", "0.12345678901234567891"],
  ["a file in the folder", "accounts", JSON_TYPE, '{"integration":"accounts","sources":{"accounts":{"file":"other.csv"}}}', "FILE", "From a file"],
  ["JSON Lines", "accounts", "application/x-ndjson", '{"Key":"G","Name":"Lines"}\n', "G", "Lines"],
  ["a declared charset", "accounts", 'text/csv; charset="ISO-8859-2"', polish, "J", "Łódź"],
  ["a charset over the step's encoding", "Köln export", "text/csv; charset=utf-8", "Key,Name\nK,Köln", "K", "Köln"],
  ["XML's own encoding", "accounts", "application/xml", Buffer.from(declared, "latin1"), "L", "Müller"],
])("loads %s", async (_what, target, type, body, key, name) => {
  const run = await service.finished(await post(target, type, body));
  expect(countsOf(run)).toEqual({ accounts: { created: 1 } });
  expect(service.account(key).Name).toBe(name);
});

test("a body may be sent with gzip, up to a limit", async () => {
  const send = (body, encoding = "gzip") =>
    service.post("/integrations/accounts/runs", body, { ...CSV, "content-encoding": encoding });
  await service.finished(await send(gzipSync("Key,Name\nENC,Encoded")));
  expect(service.account("ENC").Name).toBe("Encoded");
  expect((await send(Buffer.concat(Array(51).fill(gzipSync(Buffer.alloc(1_000_000)))))).status).toBe(413);
  expect((await send("Key,Name")).status).toBe(400);
  expect((await send("Key,Name", "br")).status).toBe(415);
});

test("one document feeds all the steps that read the same file", async () => {
  const lines = "<Line><Person>P1</Person></Line><Line><Person>P2</Person></Line>";
  const idoc = `<ORDERS><IDOC><Key>X</Key><Name>Header</Name>${lines}</IDOC></ORDERS>`;
  const run = await service.finished(await post("idoc", "text/xml", idoc));
  expect(countsOf(run)).toEqual({ accounts: { created: 1 }, contacts: { created: 2 } });
});

// prettier-ignore
test.each([
  ["an unknown integration", "acounts", "text/csv", "Key\n1", 404, /did you mean accounts/],
  ["an unknown step", "accounts?step=acount", "text/csv", "Key\n1", 400, /did you mean accounts/],
  ["an unknown parameter", "accounts?dryRun=true", "text/csv", "Key\n1", 400, /\?dryRun is not known/],
  ["a body that could be for either step", "two", "text/csv", "Key\n1", 400, /\?step=NAME.*accounts, contacts/],
  ["broken JSON", "accounts", JSON_TYPE, '[\n{"Key":}]', 400, /line 2: this is not valid JSON/],
  ["JSON nested without end", "accounts", JSON_TYPE, "[".repeat(100_000), 400, /nested too deeply/],
  ["headers that would pass for their own lines", "orders", JSON_TYPE, '[{"Key":"N","Name":"N","Person":"N"}]', 400, /each: people` matches nothing/],
  ["a JSON number", "accounts", JSON_TYPE, "5", 400, /list of rows, or an object/],
  ["broken XML", "accounts", "application/xml", "<a><b></a>", 400, /body\.xml/],
  ["an unclosed quote", "accounts", "text/csv", 'Key,Name\n1,"a\n2,b', 400, /body\.csv, line 2/],
  ["an empty export", "accounts", "text/csv", "", 400, /body is empty/],
  ["a wrong charset", "accounts", "text/csv; charset=utf-8", polish, 400, /cannot be read as utf-8/],
  ["an unknown charset", "accounts", "text/csv; charset=runic", "Key\n1", 400, /"runic" is not known/],
  ["misshapen sources", "accounts", JSON_TYPE, '{"sources":{"accounts":[]}}', 400, /sources\.accounts: expected/],
  ["a job's inner settings", "accounts", JSON_TYPE, '{"sources":{},"retryOf":"x"}', 400, /retryOf cannot stand/],
  ["another integration's job", "accounts", JSON_TYPE, '{"integration":"two"}', 400, /is for two/],
  ["a file outside the folder", "accounts", JSON_TYPE, '{"sources":{"accounts":{"file":"../x.csv"}}}', 400, /not a data file inside/],
  ["a hidden file", "accounts", JSON_TYPE, '{"sources":{"accounts":{"file":".hidden.csv"}}}', 400, /not a data file inside/],
  ["no body for an inbox", "inbox", undefined, undefined, 400, /Send its rows as the body/],
  ["curl's default type", "accounts", "application/x-www-form-urlencoded", "Key\n1", 415, /Set Content-Type/],
  ["plain text", "accounts", "text/plain", "Key\n1", 415, /Set Content-Type/],
  ["an empty workbook", "accounts", "application/vnd.ms-excel", "", 400, /body is empty/],
  ["no type", "accounts", undefined, "Key\n1", 415, /It was not set/],
  ["a body past the limit", "accounts", "text/csv", "x".repeat(8_000_000), 413, /524,288 bytes.*LOADSTONE_MAX_BODY_MB/],
])("refuses %s, and queues nothing", async (_what, target, type, body, status, message) => {
  const before = await service.runCount();
  const answer = await post(target, type, body);
  expect([answer.status, answer.json.error?.message]).toEqual([status, expect.stringMatching(message)]);
  expect(await service.runCount()).toBe(before);
  expect(await service.broker.runs.getWaitingCount()).toBe(0);
});
