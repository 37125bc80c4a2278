import { expect, test } from "vitest";
import { project } from "../support/project.js";
import { loadstone } from "./cli.js";

test.each([
  [["-x+0.1", "--record", '{"x":12345678901234567890.3}'], 0, "-12345678901234567890.2\n"],
  [['DATE("1292948797",false)', "--timezone", "Europe/Berlin", "--json"], 0, '"value": "1970-01-16"'],
  [["IF(TRUE, 1, Nmae)", "--record", '{"Name":"x"}'], 2, "did you mean Name?"],
  [['VLOOKUP(Account, Id, Name, "Nobody")'], 0, "null\nWarning: No Account has"],
  [['VLOOKUP(Acount, Id, Name, "x")'], 2, "did you mean Account?"],
])("eval %j", async (args, exitCode, text) => {
  const { code, stdout, stderr } = await loadstone(await project({}), "eval", ...args);
  expect([code, stdout + stderr]).toEqual([exitCode, expect.stringContaining(text)]);
});
