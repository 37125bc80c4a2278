// SFDMU asks the org about each field. With no org, this is what is known of the standard ones.

const READ_ONLY = new RegExp(
  `^(${[
    "\\w+\\.(IsDeleted|(Created|LastModified)(Date|ById)|SystemModstamp|MasterRecordId|PhotoUrl|IsPersonAccount)",
    "\\w+\\.(Last(Activity|Viewed|Referenced)Date|(Billing|Shipping|Mailing|Other|PersonMailing|PersonOther)Address)",
    "(Contact|Lead|User|PricebookEntry|OpportunityLineItem)\\.Name",
    "(Contact|Lead)\\.(IsEmailBounced|Address|LastCU(Request|Update)Date)",
    "Opportunity\\.(IsClosed|IsWon|ExpectedRevenue|Fiscal(Quarter|Year)?|Has[A-Z]+|ForecastCategory)",
    "Case\\.(CaseNumber|IsClosed|Contact(Phone|Mobile|Email|Fax))|Contract\\.ContractNumber|Order\\.(OrderNumber|TotalAmount)",
    "Task\\.(IsClosed|IsHighPriority|IsArchived|AccountId)|Event\\.(IsArchived|AccountId)",
    "Pricebook2\\.(IsStandard|IsArchived)|(PricebookEntry|OpportunityLineItem)\\.ProductCode|Product2\\.IsArchived",
  ].join("|")})$`,
  "i",
);

export const isReadOnly = (object: string, field: string): boolean => READ_ONLY.test(`${object}.${field}`);

const ADDRESS_PARTS = [
  "Street",
  "City",
  "State",
  "PostalCode",
  "Country",
  "Latitude",
  "Longitude",
  "GeocodeAccuracy",
];

/** To SFDMU, three of the addresses stand for their parts. Any other name stands for itself. */
export function fieldsBehind(name: string): string[] {
  const kind = /^(Billing|Shipping|Mailing)Address$/.exec(name)?.[1];
  return kind === undefined ? [name] : ADDRESS_PARTS.map((part) => `${kind}${part}`);
}

/** SFDMU reads these to find parents, and never writes them. */
export const isNeverWritten = (object: string): boolean =>
  /^(User|Group|RecordType|Profile|DandBCompany|Attachment|Note|Content(Version|Document|DocumentLink))$/i.test(
    object,
  );

const NAME_FIELDS = new Map([
  ["case", "CaseNumber"],
  ["contract", "ContractNumber"],
  ["order", "OrderNumber"],
  ["task", "Subject"],
  ["event", "Subject"],
  ["emailmessage", "Subject"],
]);

export const nameFieldOf = (object: string): string => NAME_FIELDS.get(object.toLowerCase()) ?? "Name";

export const isCustom = (field: string): boolean => /__c$/i.test(field);

/** Undefined for a field that cannot be a lookup. */
export function relationshipOf(field: string): string | undefined {
  if (isCustom(field)) return field.replace(/__c$/i, "__r");
  return /^\w+Id$/i.test(field) && !/(External\w*|Tax|Message|[a-z]id)$/.test(field.replace(/Id$/, ""))
    ? field.slice(0, -2)
    : undefined;
}

export const lookupFieldOf = (relationship: string): string =>
  /__r$/i.test(relationship) ? relationship.replace(/__r$/i, "__c") : `${relationship}Id`;

/** The objects that a lookup of this name is likely to lead to. */
export function likelyParents(object: string, relationship: string): string[] {
  if (/^Parent$/i.test(relationship)) return /^(Account|Campaign|Case|Asset)$/i.test(object) ? [object] : [];
  if (/^ReportsTo$/i.test(relationship)) return ["Contact"];
  if (/^Owner$/i.test(relationship)) return ["User"];
  const stem = relationship.replace(/__r$/i, "");
  return stem === relationship ? [stem, `${stem}2`] : [`${stem}__c`, stem, `${stem}2`];
}

/** Standard objects whose name a standard lookup to them has, so that they are known without being in the job. */
export const isUsualParent = (object: string): boolean =>
  /^(Account|Contact|Lead|Opportunity|Campaign|Case|Contract|Order|Asset|User|Product2|Pricebook2)$/i.test(
    object,
  );
