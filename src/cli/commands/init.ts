import { mkdir, writeFile } from "node:fs/promises";
import { createRequire } from "node:module";
import { basename, dirname, extname, join, relative, resolve, sep } from "node:path";
import { NAME } from "../../integration/schema.js";
import { counted } from "../../problems/counts.js";
import { LoadstoneError } from "../../problems/error.js";
import { didYouMean } from "../../problems/suggest.js";
import type { ObjectDescribe } from "../../salesforce/describe.js";
import type { Org } from "../../salesforce/org.js";
import { openFiles } from "../../sources/file.js";
import { readSurroundings } from "../environment.js";
import { EXIT, type ExitCode } from "../exit.js";
import { commandLine, indented } from "../layout.js";
import { withLocalHost } from "../local-host.js";
import { refuseExisting } from "../new-file.js";
import { orgWords } from "../next-steps.js";
import { chooseKey, matchColumns } from "../starter/match.js";
import { readingOf } from "../starter/reading.js";
import { sampleSource } from "../starter/sample.js";
import {
  type GivenSettings,
  keyWarnings,
  missingRequired,
  type Starter,
  starterYaml,
} from "../starter/yaml.js";
import { print, styled, type Text } from "../terminal.js";

interface InitOptions extends GivenSettings {
  object: string;
  out: string;
  org?: string;
  local?: boolean;
}

export async function init(
  source: string,
  { object: name, out, org: orgName, local, ...given }: InitOptions,
): Promise<ExitCode> {
  refuseExisting(out);
  const folder = dirname(resolve(out));
  const from = (path: string): string => relative(folder, path).split(sep).join("/");
  const rows = openFiles({ file: source, ...given }, resolve("."));
  const { columns, evidence, rows: rowCount } = await sampleSource(rows);

  const starter = await withLocalHost(
    await readSurroundings(orgName, out),
    local ? folder : undefined,
    async (host): Promise<Starter> => {
      const org = host.org().with({ impatient: true });
      const object = await describeObject(org, name);
      const parents = new Map<string, ObjectDescribe | undefined>([[object.name, object]]);
      const matches = await matchColumns(columns, object, async (parent) => {
        if (!parents.has(parent)) parents.set(parent, (await org.describe([parent]))[0]);
        return parents.get(parent);
      });
      const file = given.member ?? source;
      const stem = basename(file, extname(file));
      const root = dirname(createRequire(import.meta.url).resolve("loadstone/package.json"));
      const unmatched = columns.filter((column) => !matches.some((match) => match.column === column));
      return {
        object,
        matches,
        unmatched,
        rows: rowCount,
        given,
        key: chooseKey(matches),
        reading: readingOf(evidence, matches, unmatched),
        step: NAME.test(stem) ? stem : object.name,
        schema: from(join(root, "integration.schema.json")),
        source: from(resolve(source)),
      };
    },
  );
  await mkdir(folder, { recursive: true });
  await writeFile(out, starterYaml(starter), { flag: "wx" });

  print(
    [
      styled("green", `Wrote ${out}`),
      `: ${starter.matches.length} of ${counted(columns.length, "column")} matched to ${starter.object.name}.`,
    ],
    ...thingsToCheck(starter),
    "",
    "Look it over, then:",
    styled(
      "cyan",
      `  ${commandLine("loadstone", "check", out, ...(local ? ["--local"] : orgWords(orgName)))}`,
    ),
  );
  return EXIT.fine;
}

async function describeObject(org: Org, name: string): Promise<ObjectDescribe> {
  const [object] = await org.describe([name]);
  if (object !== undefined) return object;
  const names = (await org.objectNames()).map((known) => known.name);
  throw new LoadstoneError(
    "UNKNOWN_OBJECT",
    `The org has no object ${name}${didYouMean(name, names)} Give the API name of one that the integration user can see.`,
  );
}

function settingsRead({ reading }: Starter): string[] {
  const { dateOrder, decimalSeparator, nulls = [] } = reading ?? {};
  return [
    ...(dateOrder ? [`dateOrder: ${dateOrder.value}`] : []),
    ...(decimalSeparator ? [`decimalSeparator: "${decimalSeparator.value}"`] : []),
    ...(nulls.length > 0 ? [`nulls: ${nulls.join(" ")}`] : []),
  ];
}

function thingsToCheck(starter: Starter): Text[] {
  const { key, matches, unmatched } = starter;
  const list = (title: string, names: string[]): string[] =>
    names.length === 0 ? [] : [`${title}: ${names.slice(0, 12).join(", ")}${names.length > 12 ? ", …" : ""}`];
  return [
    key === undefined
      ? "No key was found, so each run would create every row again"
      : `Key: ${key.field}${key.sure ? "" : " (a guess)"}`,
    ...keyWarnings(starter),
    ...list("Read from the data", settingsRead(starter)),
    ...list(
      "Columns to confirm",
      matches.filter(({ guessed }) => guessed).map(({ field, column }) => `${column.name} as ${field.name}`),
    ),
    ...list(
      "Lookups to confirm",
      matches.filter(({ lookup }) => lookup?.guessed).map(({ field }) => field.name),
    ),
    ...list(
      "Required fields still to map",
      missingRequired(starter).map(({ name }) => name),
    ),
    ...list(
      "Columns left out",
      unmatched.map(({ name }) => name),
    ),
  ].map((line) => `  - ${indented(line, 4).trimStart()}`);
}
