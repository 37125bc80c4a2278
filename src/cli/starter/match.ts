import { isRequired } from "../../integration/bind-inbound.js";
import { parentOf } from "../../integration/names.js";
import type { FieldDescribe, ObjectDescribe } from "../../salesforce/describe.js";
import { fullId } from "../../salesforce/ids.js";
import type { SampledColumn } from "./sample.js";

/** A line of the starter's `fields`. */
export interface Match {
  field: FieldDescribe;
  column: SampledColumn;
  /** For a reference whose column holds something other than Ids. */
  lookup?: { object: string; by: string; guessed: boolean };
  /** The field is required, and no column has its very name. */
  guessed?: true;
}

export type Describe = (object: string) => Promise<ObjectDescribe | undefined>;

/** "Billing City", "billing_city" and "Billing_City__c" are one name. */
const plain = (name: string): string =>
  name
    .toLowerCase()
    .replace(/__[cr]\b/g, "")
    .replace(/[^\p{L}\p{N}]/gu, "");

const isSettable = ({ createable, name }: FieldDescribe): boolean => createable || name === "Id";

const holdsIds = ({ values }: SampledColumn, prefix = ""): boolean =>
  values.length > 0 && values.every((value) => fullId(value) !== undefined && value.startsWith(prefix));

/** Surest first, so that a column with a field's very name is not beaten to it. */
const LIKENESSES: ((column: string, field: FieldDescribe) => boolean)[] = [
  (column, { name }) => column.toLowerCase() === name.toLowerCase(),
  (column, { name }) => plain(column) === plain(name),
  (column, { label }) => plain(column) === plain(label),
  (column, { relationshipName }) => relationshipName !== null && plain(column) === plain(relationshipName),
];

/** Each column and each field is used at most once. The result is in the order of the columns. */
export async function matchColumns(
  columns: SampledColumn[],
  object: ObjectDescribe,
  describe: Describe,
): Promise<Match[]> {
  const matches = new Map<SampledColumn, Match>();
  const openColumns = (): SampledColumn[] =>
    columns.filter((column) => !matches.has(column) && plain(column.name) !== "");
  const openFields = (): FieldDescribe[] =>
    object.fields.filter(
      (field) => isSettable(field) && ![...matches.values()].some((match) => match.field === field),
    );

  for (const alike of LIKENESSES)
    for (const column of openColumns()) {
      const [field, ...rivals] = openFields().filter((candidate) => alike(column.name, candidate));
      if (field === undefined || rivals.length > 0) continue;
      // An ERP's "id" is not Salesforce's.
      if (field.name === "Id" && !holdsIds(column, object.keyPrefix ?? "")) continue;
      const direct = field.type !== "reference" || field.name === "RecordTypeId" || holdsIds(column);
      const lookup = direct ? undefined : guessLookup(await describe(parentOf(field) ?? ""), column);
      if (direct || lookup !== undefined) matches.set(column, { field, column, lookup });
    }

  // "Owner.Email" and "Account Name" say which of the parent's fields they hold.
  for (const column of openColumns())
    for (const field of openFields()) {
      const relation = plain(field.relationshipName ?? "");
      if (relation === "" || !plain(column.name).startsWith(relation) || matches.has(column)) continue;
      const parent = await describe(parentOf(field) ?? "");
      const names = [plain(column.name).slice(relation.length), plain(column.name)];
      const by = parent?.fields.find(
        ({ name, label, filterable }) =>
          filterable && [name, label].some((text) => names.includes(plain(text))),
      );
      // The field takes a record type's name itself, and knows which object's is meant. A lookup would not.
      if (field.name === "RecordTypeId" && /^(developer)?name$|^id$/.test(names[0]!))
        matches.set(column, { field, column });
      else if (parent && by && identifies(by))
        matches.set(column, { field, column, lookup: { object: parent.name, by: by.name, guessed: false } });
    }

  for (const field of openFields().filter((open) => isRequired(open, object))) {
    const column = field.type === "reference" ? undefined : likeliestFor(field, object, openColumns());
    if (column) matches.set(column, { field, column, guessed: true });
  }
  const found = columns.flatMap((column) => matches.get(column) ?? []);
  return found.map((match) =>
    match.lookup?.guessed && match.lookup.object === object.name ? byOwnColumn(match, found) : match,
  );
}

const COMPANY = "(customer|client|company|organi[sz]ation|business|vendor|supplier|kunden?|firma|firmen)";
/** What exports call some required fields, in the form that `plain` gives. */
const OTHER_NAMES: Record<string, RegExp> = {
  "Account.Name": new RegExp(`^${COMPANY}name$|^name1$`),
  Company: new RegExp(`^${COMPANY}(name)?$|^accountname$`),
  LastName: /^(surname|familyname|nachname)$/,
};
/** These name someone or something other than the record. */
const ANOTHERS_NAME =
  /(first|last|middle|contact|owner|user|parent|manager|file|country|city|street|bank)name$/;

/** "Customer Name" for Name. Of several columns that are as likely, none is taken. */
function likeliestFor(
  field: FieldDescribe,
  object: ObjectDescribe,
  columns: SampledColumn[],
): SampledColumn | undefined {
  const otherNames = OTHER_NAMES[`${object.name}.${field.name}`] ?? OTHER_NAMES[field.name];
  const tests: ((name: string) => boolean)[] = [
    (name) => otherNames?.test(name) ?? false,
    (name) => name.endsWith(plain(field.name)) && !(field.name === "Name" && ANOTHERS_NAME.test(name)),
  ];
  const [likeliest] = tests
    .map((test) => columns.filter(({ name }) => test(plain(name))))
    .filter((found) => found.length > 0);
  return likeliest?.length === 1 ? likeliest[0] : undefined;
}

/** A column that refers to the file's own rows shows by its values which column it means. */
function byOwnColumn(match: Match, matches: Match[]): Match {
  const wanted = new Set(match.column.values);
  const meant = matches.find(
    ({ field, column, lookup }) =>
      lookup === undefined && identifies(field) && column.values.some((value) => wanted.has(value)),
  );
  return meant && match.lookup ? { ...match, lookup: { ...match.lookup, by: meant.field.name } } : match;
}

/** Standard fields that tell records apart in most orgs, though Salesforce does not see to it. */
const USUAL_KEYS = ["Username", "ProductCode", "AccountNumber", "Alias", "Email", "Name"];

const isUnique = ({ externalId, unique, name }: FieldDescribe): boolean =>
  externalId || unique || name === "Id";
const identifies = (field: FieldDescribe): boolean => isUnique(field) || USUAL_KEYS.includes(field.name);

function guessLookup(parent: ObjectDescribe | undefined, { values }: SampledColumn): Match["lookup"] {
  const fields = parent?.fields.filter(({ filterable }) => filterable) ?? [];
  const named = (name: string): FieldDescribe | undefined => fields.find((field) => field.name === name);
  const areCodes = values.every((value) => /^\S*\d\S*$/.test(value));
  const by =
    (values.some((value) => value.includes("@")) ? named("Email") : undefined) ??
    (areCodes ? fields.find(({ externalId }) => externalId) : undefined) ??
    (values.every((value) => /^\S{1,8}$/.test(value)) ? named("Alias") : undefined) ??
    named("Name");
  return parent && by && { object: parent.name, by: by.name, guessed: true };
}

export interface Key {
  field: string;
  /** False for a field that only happens to differ in every sampled row. */
  sure: boolean;
}

/** Fields that would be the key, if the source did not give one value to rows that differ. */
export const repeatedKeys = (matches: Match[]): Match[] =>
  matches.filter(
    ({ field, column, lookup }) =>
      isUnique(field) && field.name !== "Id" && lookup === undefined && column.repeated !== undefined,
  );

export function chooseKey(matches: Match[]): Key | undefined {
  const usable = matches.filter(({ field, lookup }) => field.filterable && lookup === undefined);
  const unique = usable.filter(({ field }) => isUnique(field));
  const sure =
    unique.find(({ field }) => field.name === "Id") ??
    unique.find(({ column }) => column.distinct) ??
    unique.find(({ column }) => column.repeated === undefined && column.values.length > 0);
  const [usual] = USUAL_KEYS.flatMap((name) =>
    usable.filter(({ field, column }) => field.name === name && column.distinct),
  );
  const chosen = sure ?? usual;
  return chosen && { field: chosen.field.name, sure: chosen === sure };
}
