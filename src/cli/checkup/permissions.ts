import { gatherMetadata } from "../../engine/intake/metadata.js";
import type { Staged } from "../../engine/workspace/workspace.js";
import type { Integration } from "../../integration/integration.js";
import { IntegrationError, showMistake } from "../../integration/mistake.js";
import { counted } from "../../problems/counts.js";
import type { Org } from "../../salesforce/org.js";
import { outlineOf } from "../../salesforce/soql.js";
import type { Finding } from "./finding.js";

const check = "Permissions";
/** With no source read, any column passes, and what is left to find is about the org. */
const UNREAD: Staged = { label: "", rows: 0, chunks: 0, shape: null, notes: [], mistakes: [] };
const ABOUT_ACCESS = /^(UNKNOWN_(OBJECT|FIELD)|(OBJECT|FIELD)_NOT_WRITABLE)$/;
const GRANT =
  "What the user may not see looks as if it did not exist. Grant it in the user's permission set, under Object Settings.";

export async function checkPermissions(org: Org, integration: Integration): Promise<Finding[]> {
  const staged = new Map(integration.steps.map(({ index }) => [index, UNREAD]));
  try {
    const { mapping, metadata } = await gatherMetadata(integration, staged, () => org, Date.now());
    const queried = integration.steps.flatMap(({ reader }) => queriedObject(reader.soql ?? "") ?? []);
    const read = [
      ...new Set([...mapping.indexes.flatMap(({ object, table }) => (table ? [] : object.name)), ...queried]),
    ];
    const missing = read.filter((name) => !metadata.describes.get(name.toLowerCase()));
    (await org.describe(missing)).forEach((object, at) =>
      metadata.describes.set(String(missing[at]).toLowerCase(), object ?? null),
    );
    const barred = read.filter((name) => !metadata.describes.get(name.toLowerCase())?.queryable);
    if (barred.length > 0) return [mayNotRead(barred)];

    const written = [...mapping.steps.values()].flatMap(({ settings: step, object, cells }) =>
      object === undefined
        ? []
        : `${step.name}: may ${step.operation} ${object.name}, with ${counted(cells.length, "field")}`,
    );
    const details = [...written, ...(read.length > 0 ? [`may read ${read.join(", ")}`] : [])];
    return details.map((detail) => ({ check, status: "ok", detail }));
  } catch (error) {
    if (!(error instanceof IntegrationError)) throw error;
    return error.mistakes.map((mistake) => {
      const detail = showMistake({ ...mistake, caret: undefined });
      return ABOUT_ACCESS.test(mistake.code)
        ? { check, status: "failed", detail, remedy: GRANT }
        : { check: "Integration", status: "failed", detail };
    });
  }
}

/** For an org that is only queried. */
export async function checkQueries(org: Org, queries: string[]): Promise<Finding[]> {
  const names = [...new Set(queries.flatMap((soql) => queriedObject(soql) ?? []))];
  const objects = await org.describe(names);
  const barred = names.filter((_, at) => !objects[at]?.queryable);
  return [
    barred.length > 0 ? mayNotRead(barred) : { check, status: "ok", detail: `may read ${names.join(", ")}` },
  ];
}

function mayNotRead(objects: string[]): Finding {
  return { check, status: "failed", detail: `The user may not read ${objects.join(", ")}.`, remedy: GRANT };
}

/** The object that a query's outermost FROM names. */
function queriedObject(soql: string): string | undefined {
  return /\bFROM\s+(\w+)/i.exec(outlineOf(soql))?.[1];
}
