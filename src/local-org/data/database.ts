import { LocalOrgError, SetupMistake } from "../errors.js";
import type { Describe } from "../schema/described.js";
import type { Cell } from "../schema/field.js";
import { defineObjects } from "../schema/objects.js";
import type { CheckedSetup } from "../schema/setup.js";
import { assignee, configuredRules } from "./configured-rules.js";
import { tableNamed, userDefaults, writeDirect } from "./direct.js";
import { fieldRules } from "./field-rules.js";
import { save, type Database } from "./save.js";
import { shapeRules } from "./shape-rules.js";
import { STANDARD_RULES } from "./standard-rules.js";
import { Store } from "./store.js";

export const ADMIN_USERNAME = "admin@local-org.example";

/** A new org: its objects, their rules, what every org starts with, and the setup's records. */
export function createDatabase(
  setup: CheckedSetup,
  describes: Describe[],
  isSandbox: boolean,
  now: () => number,
): Database {
  const store = new Store(defineObjects(setup, describes), now);
  const database: Database = { store, rules: new Map(), mayHardDelete: setup.features?.hardDelete ?? true };
  for (const table of store.tables) {
    database.rules.set(table, [
      fieldRules(store, table),
      ...shapeRules(table),
      ...(STANDARD_RULES[table.object.name] ?? []),
    ]);
  }
  addBuiltInRecords(database, isSandbox);
  for (const table of store.tables) database.rules.get(table)!.push(...configuredRules(store, table));

  for (const [object, records] of Object.entries(setup.records ?? {})) {
    const table = at(["records", object], () => tableNamed(store, object));
    records.forEach((record, place) =>
      at(["records", object, place], () => writeDirect(database, "create", table, record)),
    );
  }
  for (const table of store.tables) {
    if (table.object.assignTo === undefined || assignee(store, table) !== undefined) continue;
    const message = "no queue has this Name and no user this Username. Add one under `records`.";
    throw new SetupMistake(["objects", table.object.name, "assignTo"], message);
  }
  return database;
}

function addBuiltInRecords(database: Database, IsSandbox: boolean): void {
  const { store } = database;
  // Given as cells, so that a described org's own picklists cannot refuse them.
  const add = (object: string, record: Record<string, Cell>): void => {
    const table = store.table(object)!;
    const values = new Map(Object.entries(record).map(([name, cell]) => [table.column(name)!, cell]));
    const { error } = save(database, { action: "create" }, [{ table, values }], {
      direct: true,
      builtIn: true,
    })[0]!;
    if (error)
      throw new SetupMistake(["objects", object], `the org's own ${object} is refused: ${error.message}`);
  };
  add("Profile", { Name: "System Administrator" });
  add("Profile", { Name: "Standard User" });
  add("User", {
    ...userDefaults(store, ADMIN_USERNAME),
    FirstName: "Local",
    LastName: "Admin",
    Alias: "admin",
    ProfileId: store.table("Profile")!.handle(0),
  });
  add("Organization", {
    Name: "Local Org",
    OrganizationType: "Enterprise Edition",
    InstanceName: "LOCAL",
    TimeZoneSidKey: "GMT",
    IsSandbox,
  });
  add("Pricebook2", { Name: "Standard Price Book", IsActive: true, IsStandard: true });
  const currencies = store.table("CurrencyType")?.column("IsoCode")?.picklistValues ?? [];
  currencies.forEach(({ value }, place) => add("CurrencyType", { IsoCode: value, IsCorporate: place === 0 }));
  for (const { object } of store.tables) {
    const SobjectType = object.name;
    add("EntityDefinition", {
      QualifiedApiName: object.name,
      Label: object.label,
      KeyPrefix: object.keyPrefix,
    });
    for (const type of object.recordTypes) {
      const kind: Record<string, Cell> = type.person ? { IsPersonType: true } : {};
      add("RecordType", { Name: type.name, DeveloperName: type.developerName, SobjectType, ...kind });
    }
    if (object.assignTo !== undefined) add("AssignmentRule", { Name: "Standard", SobjectType, Active: true });
  }
}

function at<T>(path: PropertyKey[], work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw error instanceof LocalOrgError ? new SetupMistake(path, error.message) : error;
  }
}
