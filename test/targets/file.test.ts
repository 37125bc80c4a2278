import { mkdtempSync, readdirSync, readFileSync, rmSync, utimesSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { parse } from "csv-parse/sync";
import fc from "fast-check";
import { SaxesParser } from "saxes";
import { afterEach, beforeEach, describe, expect, test } from "vitest";
import { writeFileTarget, type FileContext } from "../../src/targets/file.js";
import { payloadBuilder, payloadError } from "../../src/targets/payload.js";
import type { FileTarget } from "../../src/targets/settings.js";

let folder: string;
beforeEach(() => void (folder = mkdtempSync(join(tmpdir(), "loadstone-target-"))));
afterEach(() => rmSync(folder, { recursive: true }));

function write(target: FileTarget, chunks: Iterable<any[]>, context: Partial<FileContext> = {}) {
  const run = { runId: "r1", startedAt: Date.UTC(2026, 11, 31, 23, 5, 9), timezone: "Europe/Berlin" };
  const payloads = (async function* () {
    yield* chunks;
  })();
  return writeFileTarget(target, payloads, { folder, names: ["v"], holds: "everything", ...run, ...context });
}
const textOf = async (...given: Parameters<typeof write>) => readFileSync((await write(...given))!, "utf8");
const files = () =>
  readdirSync(folder)
    .sort()
    .map((name) => [name, readFileSync(join(folder, name), "utf8")]);
const line = (v: string) => `{"v":"${v}"}\n`;

describe("formats", () => {
  const names = ["name", "at.city", "n", "ok", "day", "month"];
  const build = payloadBuilder(names);
  const chunks = [
    [
      build([
        'A & "B"',
        "Köln",
        { $number: "-9007199254740993.10" },
        true,
        { $date: "2026-01-02" },
        ["Jan", "Feb"],
      ]),
    ],
    [],
    [build([null, undefined, undefined, false, undefined, []])],
  ];
  const first =
    '{"name":"A & \\"B\\"","at":{"city":"Köln"},"n":-9007199254740993.10,"ok":true,"day":"2026-01-02","month":["Jan","Feb"]}';
  const second = '{"name":null,"ok":false,"month":[]}';
  const xml = '<?xml version="1.0" encoding="UTF-8"?>\n<records>\n';
  const header = "name,at.city,n,ok,day,month\r\n";

  test.each([
    ["json", `[\n${first},\n${second}\n]\n`, "[\n]\n"],
    ["jsonl", `${first}\n${second}\n`, ""],
    [
      "csv",
      `${header}"A & ""B""",Köln,-9007199254740993.10,true,2026-01-02,"[""Jan"",""Feb""]"\r\n,,,false,,[]\r\n`,
      header,
    ],
    [
      "xml",
      `${xml}  <record><name>A &amp; "B"</name><at><city>Köln</city></at><n>-9007199254740993.10</n><ok>true</ok>` +
        "<day>2026-01-02</day><month>Jan</month><month>Feb</month></record>\n  <record><name/><ok>false</ok></record>\n</records>\n",
      `${xml}</records>\n`,
    ],
  ])("%s", async (format, full, empty) => {
    expect(await textOf({ file: `x.${format}` }, chunks, { names })).toBe(full);
    expect(await textOf({ file: `x.${format}` }, [], { names })).toBe(empty);
  });

  test("CSV text is guarded against running as a formula, unless that is turned off", async () => {
    const cells = ["=1+1", " @x", "-5", "\tx", "a=b", ""];
    const rows = [cells.map((v) => ({ v }))];
    expect(parse(await textOf({ file: "x.csv" }, rows)).flat()).toEqual([
      "v",
      "'=1+1",
      "' @x",
      "'-5",
      "'\tx",
      "a=b",
      "",
    ]);
    expect(parse(await textOf({ file: "x.csv", guardFormulas: false }, rows)).flat()).toEqual([
      "v",
      ...cells,
    ]);
  });

  test("any text that is accepted is read back unchanged from CSV and XML", async () => {
    const unit = fc.oneof(
      fc.constantFrom(..."\r\n\t\"',;<>&] "),
      fc.string({ unit: "binary", maxLength: 1 }),
    );
    const texts = fc
      .sample(fc.string({ unit }), { seed: 5, numRuns: 500 })
      .filter((v) => !payloadError({ v }, { file: "x.xml" }));
    const csv = await textOf({ file: "x.csv", guardFormulas: false, delimiter: "|", bom: true }, [
      texts.map((v) => ({ v })),
    ]);
    expect(parse(csv, { delimiter: "|", bom: true }).flat().slice(1)).toEqual(texts);

    const found: string[][] = [];
    let text = "";
    const parser = new SaxesParser();
    parser.on("opentag", () => (text = ""));
    parser.on("text", (more) => (text += more));
    parser.on("closetag", (tag) => tag.name === "item" && found.push([tag.attributes.a as string, text]));
    parser
      .write(await textOf({ file: "x.xml", element: "item" }, [texts.map((v) => ({ "@a": v, "#text": v }))]))
      .close();
    expect(found).toEqual(texts.map((v) => [v, v]));
  });
});

describe("delivery", () => {
  const target = { file: "x.jsonl" };

  test("the name takes the run's date, time and id in the integration's zone, and folders are made", async () => {
    expect(await write({ file: "out/{date}/x-{time}-{run}.json" }, [])).toBe(
      join(folder, "out/2027-01-01/x-000509-r1.json"),
    );
  });

  test("the earlier file stays as it is during a write, and after one that fails", async () => {
    await write(target, [[{ v: "old" }]]);
    function* failing() {
      yield* [[{ v: "new" }], [{ v: "new" }]];
      expect(readFileSync(join(folder, "x.jsonl"), "utf8")).toBe(line("old"));
      throw new Error("source broke");
    }
    await expect(write(target, failing())).rejects.toThrow("source broke");
    expect(files()).toEqual([["x.jsonl", line("old")]]);
  });

  test("changes that were not collected are kept, in name order, and an attempt made twice adds nothing", async () => {
    for (const v of ["1", "2", "3", "3"]) await write(target, [[{ v }]], { holds: "changes" });
    expect(await write(target, [[]], { holds: "changes" })).toBeUndefined();
    const aside = expect.stringMatching(/^x\.\d{8}T\d{9}Z\.jsonl$/);
    expect(files()).toEqual([
      [aside, line("1")],
      [aside, line("2")],
      ["x.jsonl", line("3")],
    ]);
  });

  test("existing: replace replaces changes, but never with nothing", async () => {
    for (const rows of [[{ v: "1" }], [{ v: "2" }], []])
      await write({ ...target, existing: "replace" }, [rows], { holds: "changes" });
    expect(files()).toEqual([["x.jsonl", line("2")]]);
  });

  test("a retry's rows never take the extract's place", async () => {
    await write(target, [[{ v: "all" }]]);
    await write(target, [[{ v: "one" }]], { holds: "retried", runId: "r2" });
    expect(files()).toEqual([
      ["x.jsonl", line("all")],
      ["x.retry-r2.jsonl", line("one")],
    ]);
  });

  test("what a killed process left is removed after a day", async () => {
    const [old, recent] = ["a", "b"].map((digit) => `.loadstone-${digit.repeat(36)}.tmp`) as [string, string];
    for (const name of [old, recent]) writeFileSync(join(folder, name), "");
    utimesSync(join(folder, old), 0, 0);
    await write(target, []);
    expect(readdirSync(folder).sort()).toEqual([recent, "x.jsonl"]);
  });

  test("a path that cannot be written is explained", async () => {
    writeFileSync(join(folder, "out"), "");
    await expect(write({ file: "out/x.json" }, [])).rejects.toMatchObject({ code: "TARGET_UNWRITABLE" });
  });
});
