import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { analyseFormula } from "../../src/formula/index.js";
import { parseIntegration } from "../../src/integration/integration.js";
import { integrationSchema, stepSchema } from "../../src/integration/schema.js";
import { startLocalOrg } from "../../src/local-org/index.js";
import { outcome } from "../formula/outcome.js";
import { project } from "../support/project.js";

const PAGES = [
  "README.md",
  ...readdirSync("docs")
    .filter((name) => name.endsWith(".md"))
    .map((name) => `docs/${name}`),
];
const read = (file) => readFileSync(file, "utf8");
const blocks = (page, language) =>
  [...read(page).matchAll(new RegExp(`^\`\`\`${language}\n([^]*?)^\`\`\``, "gm"))].map(([, text]) => text);
const sources = (folder) =>
  readdirSync(folder, { recursive: true })
    .filter((name) => name.endsWith(".ts"))
    .map((name) => join(folder, name));
const PRODUCT = [...sources("src"), ...sources("workers")]
  .filter((file) => !/local-org\/|generated/.test(file))
  .map(read)
  .join("\n");

/** A snippet of one step's settings, or of the top-level ones, completed to an integration. */
function completed(text) {
  const given = parse(text);
  if (given.steps && Object.values<any>(given.steps).every(({ fields }) => fields)) return text;
  const isStep = Object.keys(given).every((name) => name in stepSchema.shape);
  const steps = Object.entries<any>(isStep ? { step: given } : (given.steps ?? { step: {} }));
  const whole = steps.map(([name, step]) => [name, { fields: { Name: "Name" }, ...step }]);
  return JSON.stringify({ ...(isStep ? {} : given), steps: Object.fromEntries(whole) });
}

test.each(PAGES.flatMap((page) => blocks(page, "yaml").map((text, at) => [page, at + 1, text])))(
  "%s: YAML block %i loads",
  async (_page, _at, text) => {
    if (parse(text).objects) {
      const org = await startLocalOrg({ setup: parse(text) });
      expect(org.records("User")).not.toEqual([]);
      return org.close();
    }
    const { steps } = parseIntegration(completed(text), "/docs/integration.yaml", {});
    const formulas = steps
      .flatMap(({ when, fields }) => [when, ...fields.map(({ formula }) => formula)])
      .filter(Boolean);
    // Text with no call and no operator is a header.
    const problems = formulas
      .filter(({ text }) => /[(&=]/.test(text))
      .flatMap(({ text }) => analyseFormula(text).problems);
    expect(problems).toEqual([]);
  },
);

test("the rulings on the SKYVVA page hold", () => {
  const rows = [
    ...read("docs/skyvva.md")
      .split("## Rulings")[1]
      .matchAll(/^\| `(.+?)` \| `(.+?)` \|/gm),
  ];
  expect(rows.length).toBeGreaterThan(5);
  expect(rows.map(([, formula]) => outcome(formula))).toEqual(rows.map(([, , result]) => result));
});

test("the plugin on the SKYVVA page runs", async () => {
  const { org, run } = await project(
    {
      "integration.yaml": `steps: { orders: { source: rows.csv, object: Account, key: Name, fields: { Name: VKBUR, Site: 'APEXCLASS("OfficeRegion")' } } }`,
      "rows.csv": "VKBUR\nHH01",
      "plugins/OfficeRegion.js": blocks("docs/skyvva.md", "js")[0],
    },
    {
      setup: {
        objects: { Office__c: { fields: { Region__c: { type: "string" } } } },
        records: { Office__c: [{ Name: "HH01", Region__c: "North" }] },
      },
    },
  );
  await run();
  expect(org.records("Account")[0].Site).toBe("North");
});

test.each(PAGES)("%s has no broken link", (page) => {
  const anchors = (file) =>
    [...read(file).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, "")
        .replaceAll(" ", "-"),
    );
  const links = [
    ...read(page)
      .replace(/```[^]*?```|`[^`\n]*`/g, "")
      .matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g),
  ];
  const broken = links.filter(([, path, anchor]) => {
    const file = path === "" ? page : join(dirname(page), path);
    return !existsSync(file) || (anchor !== undefined && !anchors(file).includes(anchor));
  });
  expect(broken.map(([link]) => link)).toEqual([]);
});

test("every setting of the integration file is in its page", () => {
  const page = read("docs/integration.md");
  expect(
    [...Object.keys(integrationSchema.shape), ...Object.keys(stepSchema.shape)].filter(
      (name) => !page.includes(`\`${name}\``),
    ),
  ).toEqual([]);
});

test("every variable and error code in the source is in the manual, and no other code is", () => {
  const names = [...new Set(PRODUCT.match(/(?<=["'`]|env\.)[A-Z][A-Z0-9]+(?:_[A-Z0-9]+)+\b/g))];
  const isVariable = (name) => /^(SF|LOADSTONE)_|^REDIS_URL$|_PROXY$|^(NO|FORCE)_COLOR$/.test(name);
  const manual = PAGES.map(read).join("\n");
  expect(names.filter((name) => isVariable(name) && !manual.includes(name))).toEqual([]);

  // Names that the code only listens for, from the YAML parser, TLS and Salesforce.
  const foreign =
    /^(DUPLICATE_KEY|MULTIPLE_DOCS|QUOTE_\w+|TAB_AS_INDENT|TAG_RESOLVE_FAILED|ERR_\w+|UND_\w+|CSV_\w+)$/;
  const listed = read("docs/errors.md")
    .match(/(?<=`)[A-Z][A-Z0-9]+(?:_[A-Z0-9]+)+(?=`)/g)
    .filter((name) => !isVariable(name));
  expect(names.filter((name) => !isVariable(name) && !foreign.test(name) && !listed.includes(name))).toEqual(
    [],
  );
  expect(listed.filter((code) => !PRODUCT.includes(code) && !code.startsWith("LOCAL_ORG_"))).toEqual([]);
});

test("the package has no dependency that it does not use", () => {
  const all = [...sources("src"), ...sources("workers")].map(read).join("\n");
  const pinnedForOthers = read("docs/architecture.md").match(/^\| (.*) \| Not imported/m)[1];
  const unused = Object.keys(JSON.parse(read("package.json")).dependencies).filter(
    (name) => !new RegExp(`["']${name}["'/]`).test(all),
  );
  expect(unused.filter((name) => !pinnedForOthers.includes(`\`${name}\``))).toEqual([]);
});
