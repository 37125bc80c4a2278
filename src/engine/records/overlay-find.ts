import { parentOf } from "../../integration/names.js";
import { UNKNOWN_VALUE } from "../../ledger/placeholders.js";
import type { FieldDescribe, ObjectDescribe } from "../../salesforce/describe.js";
import { matchKey } from "../../salesforce/field-value.js";
import type { OrgRecord } from "../../salesforce/org.js";
import type { Overlay, OverlayRecord } from "./overlay.js";
import type { Records, Search } from "./records.js";

/** One search under way. */
interface Finding {
  search: Search;
  select: string[];
  /** By Id. */
  records: Map<string, OrgRecord>;
}

/** Answers searches as the org would if it held the overlay's changes. */
export async function findInOverlay(overlay: Overlay, org: Records, searches: Search[]): Promise<void> {
  const findings = searches.map((search): Finding => {
    const keyNames = search.keyFields.map(({ name }) => name);
    const links = search.select.flatMap(
      (path) => firstLink(overlay.describe(search.object), path)?.name ?? [],
    );
    return { search, select: [...new Set([...keyNames, ...search.select, ...links])], records: new Map() };
  });
  await fetchInto(
    overlay,
    org,
    findings.map((finding) => ({ finding, keyFields: finding.search.keyFields, keys: finding.search.keys })),
  );
  await addRecordsThatNowMatch(overlay, org, findings);

  for (const finding of findings) {
    const written = overlay.recordsOf(finding.search.object);
    for (const [id, record] of finding.records)
      if (overlay.deleted.has(id)) finding.records.delete(id);
      else Object.assign(record, written.get(id)?.values);
    await followChangedPaths(overlay, org, finding);
    for (const record of finding.records.values()) finding.search.onRecord(record);
  }
}

/** What a search needs to know of a field that holds an Id. */
export const idField = (name = "Id"): FieldDescribe => ({ name, type: "id" }) as FieldDescribe;

async function fetchInto(
  overlay: Overlay,
  org: Records,
  wanted: (Pick<Search, "keyFields" | "keys"> & { finding: Finding })[],
): Promise<void> {
  const searches = wanted.map(({ finding, keyFields, keys }): Search => ({
    object: finding.search.object,
    keyFields,
    keys: keys.filter((key) => !key.some((part) => overlay.isNewId(part))),
    select: finding.select,
    includeDeleted: finding.search.includeDeleted,
    onRecord: (record) => finding.records.set(record.Id as string, record),
  }));
  const needed = searches.filter(({ keys }) => keys.length > 0);
  if (needed.length > 0) await org.find(needed);
}

/** New records, and old ones whose key fields have been written. */
async function addRecordsThatNowMatch(overlay: Overlay, org: Records, findings: Finding[]): Promise<void> {
  const oldRecords = findings.map((finding) => {
    const { search, select, records } = finding;
    const mayMatch = matcher(search);
    const keys: string[][] = [];
    for (const [id, record] of overlay.recordsOf(search.object)) {
      if (records.has(id) || !mayMatch(id, record)) continue;
      if (record.isNew) records.set(id, blankRecord(overlay.describe(search.object), id, select));
      else keys.push([id]);
    }
    return { finding, keyFields: [idField()], keys };
  });
  await fetchInto(overlay, org, oldRecords);
}

/** Goes by the key fields that the overlay holds. A search may be given too many records, never too few. */
function matcher({ keyFields, keys }: Search): (id: string, record: OverlayRecord) => boolean {
  const parts = keyFields.map((field, place) => ({
    field,
    wanted: new Set(keys.map((key) => matchKey(field, key[place] ?? null))),
  }));
  return (id, { isNew, values }) => {
    let matched = false;
    for (const { field, wanted } of parts) {
      const value = field.name === "Id" ? id : values[field.name];
      if (value === undefined && !isNew) continue;
      if (!wanted.has(matchKey(field, value ?? null))) return false;
      matched = true;
    }
    return matched;
  };
}

/** A new record's plain fields start blank. Defaults and formulas are the org's to fill in. */
function blankRecord(object: ObjectDescribe | undefined, id: string, select: string[]): OrgRecord {
  const record: OrgRecord = {};
  for (const field of object?.fields.filter(({ name }) => select.includes(name)) ?? []) {
    if (!field.createable) record[field.name] = UNKNOWN_VALUE;
    else if (field.type === "boolean") record[field.name] = false;
    else record[field.name] = field.defaultedOnCreate ? UNKNOWN_VALUE : null;
  }
  return { ...record, Id: id };
}

function firstLink(object: ObjectDescribe | undefined, path: string): FieldDescribe | undefined {
  return object?.fields.find(({ relationshipName }) => path.startsWith(`${relationshipName}.`));
}

/** Reads parents again where the overlay has changed the link to them, or anything along the path. */
async function followChangedPaths(
  overlay: Overlay,
  org: Records,
  { search, records }: Finding,
): Promise<void> {
  const object = overlay.describe(search.object);
  const written = overlay.recordsOf(search.object);
  for (const link of new Set(search.select.flatMap((path) => firstLink(object, path) ?? []))) {
    const relationship = link.relationshipName as string;
    const parent = parentOf(link) as string;
    const select = search.select
      .filter((path) => firstLink(object, path) === link)
      .map((path) => path.slice(relationship.length + 1));
    const allAreStale = select.some((path) => isWrittenAlong(overlay, parent, path));
    const stale = [...records].filter(([id]) => allAreStale || written.has(id)).map(([, record]) => record);

    const ids = new Set(stale.map((record) => record[link.name]));
    const keys = [...ids].flatMap((id) => (typeof id === "string" && id !== UNKNOWN_VALUE ? [[id]] : []));
    const parents = new Map<unknown, unknown>([[UNKNOWN_VALUE, UNKNOWN_VALUE]]);
    const onRecord = (found: OrgRecord): unknown => parents.set(found.Id, found);
    await findInOverlay(overlay, org, [{ object: parent, keyFields: [idField()], keys, select, onRecord }]);
    for (const record of stale) record[relationship] = parents.get(record[link.name]) ?? null;
  }
}

function isWrittenAlong(overlay: Overlay, object: string, path: string): boolean {
  if (overlay.recordsOf(object).size > 0) return true;
  const link = firstLink(overlay.describe(object), path);
  return (
    link !== undefined && isWrittenAlong(overlay, parentOf(link) as string, path.slice(path.indexOf(".") + 1))
  );
}
