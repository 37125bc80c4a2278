import type { InboundStep, Index, Mapping } from "../../integration/mapping.js";
import { compileFormula } from "../../formula/index.js";
import type { FieldDescribe, ObjectDescribe } from "../../salesforce/describe.js";
import { type FieldValue, recordKey } from "../../salesforce/field-value.js";
import { findByKeys } from "../../salesforce/find.js";
import type { Org } from "../../salesforce/org.js";
import { type Matches, NO_MATCH, withMatch } from "./lookup-cache.js";

/** A dry run needs a value that the org would fill in on a record that does not exist yet. */
export class Unforeseeable extends Error {}

export interface Foreseen {
  id: string;
  /** What the row wants its record to hold. */
  values: Record<string, FieldValue>;
}

/** No real Id has this where its instance's code goes. */
const NEW_MARK = "NEW";
const caseSafe = compileFormula("CASESAFEID(Id)");

export const isImagined = (value: FieldValue | undefined): boolean =>
  typeof value === "string" && value.length === 18 && value.startsWith(NEW_MARK, 3);

/** The records that a dry run would have written, so that their children count as linked. */
export class Foresight {
  private readonly byKey = new Map<string, Foreseen[]>();
  private readonly byIdentity = new Map<string, Foreseen>();
  private readonly products = new Map<string, Record<string, unknown>>();
  private readonly deleted = new Set<unknown>();
  private readonly grown = new Set<string>();
  private imagined = 0;

  constructor(private readonly mapping: Mapping) {}

  /** Whether any of these objects, named in lower case, would have gained a record by now. */
  hasNew(objects: Iterable<string>): boolean {
    return [...objects].some((name) => this.grown.has(name));
  }

  newId(object: ObjectDescribe): string {
    this.grown.add(object.name.toLowerCase());
    return caseSafe.evaluate({
      Id: `${object.keyPrefix ?? "000"}${NEW_MARK}${String(++this.imagined).padStart(9, "0")}`,
    }) as string;
  }

  /** The record that an earlier step would have created under the same key. */
  created(step: InboundStep, identity: string): Foreseen | undefined {
    return this.byIdentity.get(identityIn(step, identity));
  }

  delete(id: string): void {
    this.deleted.add(id);
  }

  isDeleted(id: unknown): boolean {
    return this.deleted.has(id);
  }

  async add(step: InboundStep, records: Foreseen[], org: () => Org): Promise<void> {
    const { object } = step;
    const indexes = this.mapping.indexes.filter((index) => index.object === object);
    const others = [...this.mapping.steps.values()].filter(
      (other): other is InboundStep => other !== step && other.object === object,
    );
    if (indexes.length > 0) await this.fillDerived(object, records, org);
    for (const record of records) {
      if (object.name === "Product2") this.products.set(record.id, record.values);
      for (const other of isImagined(record.id) ? others : []) {
        const values = other.key.map(({ name }) => record.values[name] ?? null);
        if (values.length > 0 && !values.includes(null))
          this.byIdentity.set(
            identityIn(
              other,
              recordKey(
                other.key.map(({ field }) => field),
                values,
              ),
            ),
            record,
          );
      }
      for (const index of indexes) {
        const values = index.keyFields.map(({ name }) =>
          name === "Id" ? record.id : (record.values[name] ?? null),
        );
        if (values.includes(null)) continue;
        const key = `${index.id} ${recordKey(index.keyFields, values)}`;
        const twins = this.byKey.get(key) ?? [];
        const earlier = twins.find(({ id }) => id === record.id);
        if (earlier === undefined) this.byKey.set(key, [...twins, record]);
        else Object.assign(earlier.values, record.values);
      }
    }
  }

  /** What the org would answer, given what it answers now. */
  overlay(index: Index, key: string, now: Matches): Matches {
    const actual = now.count === 1 && this.isDeleted(now.values[0]) ? NO_MATCH : now;
    const foreseen = (this.byKey.get(`${index.id} ${key}`) ?? []).filter(({ id }) => !this.isDeleted(id));
    const changed = foreseen.find(({ id }) => id === actual.values[0]);
    const valuesOf = ({ id, values }: Foreseen): Matches["values"] =>
      index.returns.map(({ path, field }, at) => {
        if (at === 0) return id;
        if (Object.hasOwn(values, path)) return values[path];
        if (id === actual.values[0]) return actual.values[at];
        // A new record's plain fields start blank. Defaults, formulas and parents are the org's to fill in.
        return isImagined(id) && !path.includes(".") && field.createable && !field.defaultedOnCreate
          ? null
          : undefined;
      });
    const start = changed !== undefined && actual.count === 1 ? NO_MATCH : actual;
    return foreseen
      .filter((record) => start === NO_MATCH || record !== changed)
      .map(valuesOf)
      .reduce(withMatch, start);
  }

  /** Fields that Salesforce derives and that people look records up by. */
  private async fillDerived(object: ObjectDescribe, records: Foreseen[], org: () => Org): Promise<void> {
    if (object.name === "Contact" || object.name === "Lead" || object.name === "User")
      for (const { id, values } of records)
        if (isImagined(id)) values.Name = [values.FirstName, values.LastName].filter(Boolean).join(" ");
    if (object.name !== "PricebookEntry") return;

    const entries = records.filter(({ id }) => isImagined(id));
    const stored = new Map<unknown, Record<string, unknown>>();
    const keys = [...new Set(entries.map(({ values }) => values.Product2Id ?? null))].filter(
      (id) => id !== null && !isImagined(id),
    );
    const idField = object.fields.find(({ name }) => name === "Id") as FieldDescribe;
    await findByKeys(org(), [
      {
        object: "Product2",
        keyFields: [idField],
        keys: keys.map((id) => [id]),
        select: ["Id", "Name", "ProductCode"],
        onRecord: (product) => stored.set(product.Id, product),
      },
    ]);
    for (const { values } of entries) {
      const product = { ...stored.get(values.Product2Id), ...this.products.get(String(values.Product2Id)) };
      for (const name of ["Name", "ProductCode"]) values[name] = (product[name] ?? null) as FieldValue;
    }
  }
}

const identityIn = ({ object, key }: InboundStep, identity: string): string =>
  `${object.name}(${key.map(({ name }) => name).join()}) ${identity}`;
