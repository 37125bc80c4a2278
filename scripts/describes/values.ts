import type { FieldDescribe } from "../../src/salesforce/describe.js";

/** Text that careless quoting, escaping or encoding would damage. */
const AWKWARD = `Müller & D'Arvo, "5% <x>" \\ 東京`;

/** A value as an export would hold it: valid for the field, and in another form than the org gives back. */
export function valueFor(field: FieldDescribe): string {
  const choices = field.picklistValues.filter(({ active }) => active).map(({ value }) => value);
  switch (field.type) {
    case "boolean":
      return "true";
    case "int":
    case "long":
      return "7";
    case "double":
    case "currency":
    case "percent":
      return field.precision > field.scale ? "1.23456" : "0.23456";
    case "date":
      return "2021-03-14";
    case "datetime":
      return "2021-03-14T09:26:53.589+01:00";
    case "time":
      return "09:26:53";
    case "email":
      return "Ida.Quill@Example.com";
    case "phone":
      return "+43 316 555 010";
    case "url":
      return "https://example.com/a?b=c&d=e".slice(0, field.length);
    case "base64":
      return Buffer.from([0, 255, 13, 10, 128]).toString("base64");
    case "multipicklist":
      return choices.slice(0, 2).reverse().join(";");
    case "picklist":
    case "combobox":
      return choices.at(-1) ?? (field.restrictedPicklist ? "" : "Other");
    case "textarea":
      if (field.htmlFormatted) return `<B>Müller</B> & D'Arvo<br/>"5%" < 東京`;
      return `one\n${AWKWARD}`.slice(0, field.length).trim();
    default:
      return AWKWARD.padEnd(field.length, "x").slice(0, field.length).trim();
  }
}

/** Whether the org's value is the given one, allowing for the form in which its type is stored. */
export function isStoredForm({ type, htmlFormatted }: FieldDescribe, given: string, stored: string): boolean {
  if (htmlFormatted) return stored.includes("Müller") && stored.includes("東京");
  if (type === "datetime") return Math.floor(Date.parse(given) / 1000) * 1000 === Date.parse(stored);
  if (type === "time") return stored.startsWith(given);
  if (type === "email") return stored === given.toLowerCase();
  if (type === "multipicklist") return stored.split(";").sort().join() === given.split(";").sort().join();
  return stored === given;
}

/** Where the org's rules tie fields together, values that agree. */
export const AGREEING: Record<string, Record<string, string>> = {
  // A member is a contact or a lead.
  CampaignMember: { LeadId: "" },
  Event: {
    IsAllDayEvent: "false",
    StartDateTime: "2021-03-14T08:26:53Z",
    EndDateTime: "2021-03-14T08:33:53Z",
  },
  // A first version, which is the only one that takes FirstPublishLocationId.
  ContentVersion: { ContentDocumentId: "" },
  // A line takes its unit price or its total.
  OpportunityLineItem: { TotalPrice: "" },
  Order: { Status: "Draft" },
  User: { Username: "ida.quill@example.com" },
};

/** What a parent needs beyond the fields that its describe calls required. */
export const PARENT_EXTRAS: Record<string, Record<string, string | boolean>> = {
  Account: { Name: "Parent" },
  Event: { StartDateTime: "2021-03-14T08:00:00Z", DurationInMinutes: "30" },
  Order: { Status: "Draft" },
  PricebookEntry: { IsActive: true },
};

/** The lookups that a parent needs before it takes lines, although its describe calls them optional. */
export const PARENT_LOOKUPS: Record<string, string[]> = {
  Opportunity: ["Pricebook2Id"],
  Order: ["AccountId", "Pricebook2Id"],
};

/** With person accounts no record takes every field, so there is one row of each kind. */
export function isPersonField({ name }: FieldDescribe): boolean {
  return /^(Person[A-Z]|(FirstName|LastName|MiddleName|Suffix|Salutation)$)|__pc$/.test(name);
}

export function isBusinessField({ name }: FieldDescribe): boolean {
  return name === "Name" || name === "ParentId";
}
