import { join } from "node:path";
import iconv from "iconv-lite";
import { expect, test } from "vitest";
import { readEnvFile } from "../../src/engine/orgs/env-file.js";
import { readTextFile } from "../../src/sources/text.js";
import { folderWith, refusal } from "./reading.js";

const fileWith = (content: string | Buffer) => join(folderWith({ file: content }), "file");

test.each(["utf-8", "utf-16le", "utf-16be", "cp1252"])("a settings file saved as %s", async (encoding) => {
  const path = fileWith(iconv.encode("A=Müller\r\nB=2\r", encoding, { addBOM: true }));
  expect(await readTextFile(path)).toBe("A=Müller\nB=2\n");
  expect(await readEnvFile(path)).toEqual({ A: "Müller", B: "2" });
});

test.each([
  ["# note\n\n  export A = x y  # note", "x y"],
  ["A=pa#ss=", "pa#ss="],
  ["A=#fff", "#fff"],
  ["A= # note", ""],
  ["A=\nB=1", ""],
  ['A="x # y" # note', "x # y"],
  ['A="one\\ntwo\nthree \\"q\\" z"', 'one\ntwo\nthree "q" z'],
  ["A='one\\ntwo'", "one\\ntwo"],
  ['A="C:\\new\\keys\\"\nB="x"', "C:\\new\\keys\\"],
  ["A=“pasted”", "pasted"],
  ["A\u00A0=\u00A0x", "x"],
  ["set A=x", "x"],
  ["A: x", "x"],
])("in .env, %j gives %j", async (text, value) => {
  expect((await readEnvFile(fileWith(text))).A).toBe(value);
});

test.each([
  ["A=1\nsesame", /^BROKEN_ENV_FILE .*line 2/],
  ['A=1\nB="sesame\nC="x"', /^BROKEN_ENV_FILE .*line 2: the value of B/],
  [iconv.encode("A=1\nB=sesameДа", "cp1251"), /^AMBIGUOUS_ENCODING .*line 2/],
])("a broken .env is refused by line, without its text", async (text, message) => {
  const said = await refusal(readEnvFile(fileWith(text)));
  expect(said).toMatch(message);
  expect(said).not.toContain("sesame");
});

test("a missing .env is empty, and another missing file is an error", async () => {
  const path = join(folderWith({}), "none");
  expect(await readEnvFile(path)).toEqual({});
  expect(await refusal(readTextFile(path))).toMatch(/^FILE_NOT_FOUND/);
});
