import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import tseslint from "typescript-eslint";

// Each folder of src/ with the folders that it may import. See docs/architecture.md.
const base = [
  "problems",
  "http",
  "formula",
  "rows",
  "salesforce",
  "sources",
  "targets",
  "integration",
  "ledger",
];
const mayImport = {
  problems: [],
  "local-org": [],
  http: ["problems"],
  formula: ["problems"],
  rows: ["problems", "formula"],
  salesforce: ["problems", "http", "formula"],
  sources: ["problems", "http", "formula", "rows", "salesforce"],
  targets: ["problems", "http", "formula"],
  integration: ["problems", "http", "formula", "salesforce", "sources", "targets"],
  ledger: ["problems", "formula", "rows"],
  reports: ["problems", "formula", "sources", "targets", "ledger"],
  engine: base,
  convert: ["problems", "formula", "salesforce", "sources", "integration"],
  failures: [...base, "engine"],
  queue: [...base, "reports", "engine", "failures"],
  history: [...base, "reports", "engine"],
  server: [...base, "reports", "history", "engine", "failures", "queue"],
};
const folders = [...Object.keys(mayImport), "cli"];

const layers = Object.entries(mayImport).map(([folder, allowed]) => {
  const barred = folders.filter((other) => other !== folder && !allowed.includes(other));
  const pattern = {
    regex: `^(\\.\\./)+(${barred.join("|")})/`,
    message: `src/${folder} may import only: ${allowed.join(", ") || "itself"}.`,
  };
  return {
    files: [`src/${folder}/**`],
    rules: { "no-restricted-imports": ["error", { patterns: [pattern] }] },
  };
});

// The converters know other tools' formats. Nothing but their command may come to depend on that.
const convertersOnly = {
  files: ["src/cli/**", "src/*.ts", "workers/**"],
  ignores: ["src/cli/commands/convert.ts"],
  rules: {
    "no-restricted-imports": [
      "error",
      {
        patterns: [
          {
            regex: "^(\\.\\.?/)+(src/)?convert/",
            message: "Only the convert command may import src/convert.",
          },
        ],
      },
    ],
  },
};

export default defineConfig(
  { ignores: ["dist", ".bench", "src/formula/generated"] },
  js.configs.recommended,
  tseslint.configs.recommended,
  {
    files: ["src/**/*.ts", "workers/**/*.ts", "scripts/**/*.ts"],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }],
      "max-lines": ["error", 400],
    },
  },
  { files: ["test/**"], rules: { "@typescript-eslint/no-explicit-any": "off" } },
  ...layers,
  convertersOnly,
);
