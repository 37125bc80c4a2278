import { isRequired } from "../../integration/bind-inbound.js";
import type { Values } from "../../ledger/change.js";
import { isPlaceholderId } from "../../ledger/placeholders.js";
import type { FieldDescribe, ObjectDescribe } from "../../salesforce/describe.js";
import type { OrgRecord } from "../../salesforce/org.js";
import type { Scan } from "../../salesforce/scan.js";
import type { Write } from "../../salesforce/write.js";
import { isDelete } from "../../salesforce/writing/routes.js";
import { deleteInOverlay } from "./overlay-delete.js";
import { writeDocumentsInOverlay } from "./overlay-documents.js";
import { findInOverlay, idField } from "./overlay-find.js";
import type { Overlay, OverlayRecord } from "./overlay.js";
import type { Records, Written } from "./records.js";

const NAMED_BY_PARTS = ["Contact", "Lead", "User"];

/** The org as a dry run sees it: reads go through the overlay, and writes end there. */
export function overlayRecords(overlay: Overlay, org: Records): Records {
  const records: Records = {
    find: (searches) => findInOverlay(overlay, org, searches),
    scan: (scan) => scanInOverlay(overlay, org, scan),
    writeDocuments: (job) =>
      writeDocumentsInOverlay(records, job, ({ object, write }) =>
        lacksRequired(
          object,
          object.fields.filter((field) => isRequired(field, object)),
          write,
        ),
      ),
    hidesRecordsOf: (objects) => overlay.hasNewRecordsOf(objects),
    async write({ object, writes }) {
      const results = new Map<Write, Written>();
      const saves = writes.filter(({ action }) => action === "create" || action === "update");
      for (const [at, result] of (await save(overlay, records, object, saves)).entries())
        results.set(saves[at] as Write, result);
      const removals = writes.filter(isDelete);
      const ids = removals.map(({ id }) => id as string);
      for (const [at, result] of (await deleteInOverlay(overlay, records, object.name, ids)).entries())
        results.set(removals[at] as Write, result);
      for (const write of writes.filter(({ action }) => action === "undelete")) {
        overlay.undelete(object.name, write.id as string);
        results.set(write, { status: "created", id: write.id as string });
      }
      return writes.map((write) => results.get(write) as Written);
    },
  };
  return records;
}

/** Only the org can judge a condition, so this gives no record that meets it only in the overlay. */
async function* scanInOverlay(overlay: Overlay, org: Records, scan: Scan): AsyncIterable<OrgRecord[]> {
  const among = scan.among && {
    ...scan.among,
    values: scan.among.values.filter((id) => !isPlaceholderId(id)),
  };
  const written = overlay.recordsOf(scan.object);
  for await (const page of org.scan({ ...scan, among }))
    yield page
      .filter(({ Id }) => !overlay.deleted.has(Id as string))
      .map((record) => Object.assign(record, written.get(record.Id as string)?.values));
}

async function save(
  overlay: Overlay,
  records: Records,
  object: ObjectDescribe,
  writes: Write[],
): Promise<Written[]> {
  const required = object.fields.filter((field) => isRequired(field, object));
  const isKept = overlay.isReadAgain(object);
  const kept: OverlayRecord[] = [];
  const results = writes.map((write): Written => {
    const { action, id: existingId, values } = write;
    const isNew = action === "create";
    const refusal = lacksRequired(object, required, write);
    if (refusal !== undefined) return refusal;
    const id = existingId ?? overlay.newId(object);
    if (isKept) kept.push(overlay.set(object.name, id, values, isNew));
    return { status: isNew ? "created" : "updated", id };
  });

  // Fields that Salesforce derives, and that people look records up by.
  if (NAMED_BY_PARTS.includes(object.name)) kept.forEach(deriveName);
  if (object.name === "PricebookEntry") await deriveFromProducts(records, kept);
  return results;
}

/** A real run leaves this to the org, where a trigger or flow may fill the field in. */
function lacksRequired(
  object: ObjectDescribe,
  required: FieldDescribe[],
  { action, values }: Write,
): Written | undefined {
  const missing = action === "create" ? required.find(({ name }) => values[name] === undefined) : undefined;
  if (missing === undefined) return undefined;
  const message = `A new ${object.name} needs ${missing.name}. Give it a value, unless the org fills it in.`;
  return { status: "failed", error: { code: "REQUIRED_FIELD_MISSING", field: missing.name, message } };
}

function deriveName({ isNew, values }: OverlayRecord): void {
  const parts = [values.FirstName, values.LastName];
  if (isNew || !parts.includes(undefined)) values.Name = parts.filter(Boolean).join(" ");
}

async function deriveFromProducts(records: Records, entries: OverlayRecord[]): Promise<void> {
  const added = entries.filter(({ isNew }) => isNew).map(({ values }) => values);
  const products = new Map<unknown, OrgRecord>();
  const select = ["Name", "ProductCode"];
  await records.find([
    {
      object: "Product2",
      keyFields: [idField()],
      keys: [...new Set(added.flatMap(({ Product2Id }) => Product2Id ?? []))].map((id) => [id]),
      select,
      onRecord: (product) => products.set(product.Id, product),
    },
  ]);
  for (const values of added)
    for (const name of select)
      values[name] = (products.get(values.Product2Id)?.[name] ?? null) as Values[string];
}
