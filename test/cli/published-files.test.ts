import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { SCHEMA_FILE, schemaText } from "../../scripts/generate-schema.js";
import { createProgram } from "../../src/cli/program.js";
import { inCheckout } from "./cli.js";

test("integration.schema.json is current (npm run generate:schema)", () => {
  expect(readFileSync(SCHEMA_FILE, "utf8")).toBe(schemaText());
});

test.each(createProgram().commands.map((command) => [command.name(), command] as const))(
  "docs/commands.md has every flag of %s",
  (name, command) => {
    const sections = readFileSync(inCheckout("docs/commands.md"), "utf8").split(/^## /m);
    const section = sections.find((text) => text.startsWith(`${name}\n`))!;
    expect(command.options.map(({ long }) => long!).filter((flag) => !section.includes(flag))).toEqual([]);
    expect(section).toContain(`loadstone ${name}`);
  },
);
