import { RecordError } from "../errors.js";
import { STAGES } from "../schema/sales-objects.js";
import type { Change, Rule, SaveContext } from "./change.js";
import { campaignMember, caseStatus, event, task } from "./engagement-rules.js";
import { contentVersion, documentLink } from "./file-rules.js";
import { order, orderItem } from "./order-rules.js";
import { personAccount } from "./person-accounts.js";
import { priceBookEntry, priceLine, pricedOpportunity, renameProduct } from "./price-rules.js";
import { refuse } from "./values.js";

function fullName(change: Change): void {
  if (!change.has("FirstName") && !change.has("LastName")) return;
  change.set("Name", [change.get("FirstName"), change.get("LastName")].filter(Boolean).join(" "));
}

function noCycle(name: string): Rule {
  return (change) => {
    if (change.isNew || !change.alters(name)) return;
    const self = change.table.handle(change.slot);
    for (let above = change.get(name); above !== null; above = change.store.read(above, name)) {
      if (above !== self) continue;
      throw refuse(
        change.field(name),
        "CIRCULAR_DEPENDENCY",
        "a record cannot be above itself in its hierarchy",
      );
    }
  };
}

function username(change: Change): void {
  const name = change.get("Username") as string | null;
  if (name === null || !change.alters("Username")) return;
  const field = change.field("Username");
  if (!/^\S+@\S+\.\S+$/.test(name))
    throw refuse(field, "INVALID_EMAIL_ADDRESS", `must look like an email address: ${name}`);
  if (change.table.find(field, name).some((slot) => slot !== change.slot)) {
    throw new RecordError("DUPLICATE_USERNAME", `Duplicate Username: ${name}`, ["Username"]);
  }
  change.set("Username", name.toLowerCase());
}

function convertedLead(change: Change, { direct }: SaveContext): void {
  if (direct || !change.old("IsConverted")) return;
  throw new RecordError("CANNOT_UPDATE_CONVERTED_LEAD", "cannot reference converted lead");
}

function stage(change: Change): void {
  if (!change.alters("StageName")) return;
  const name = change.get("StageName") as string;
  change.set("IsWon", name === "Closed Won");
  change.set("IsClosed", name === "Closed Won" || name === "Closed Lost");
  if (!change.has("Probability")) change.set("Probability", String(STAGES.get(name) ?? 0));
}

export const STANDARD_RULES: Record<string, Rule[]> = {
  User: [fullName, username, noCycle("ManagerId")],
  Account: [noCycle("ParentId"), personAccount],
  Contact: [fullName, noCycle("ReportsToId")],
  Lead: [convertedLead, fullName],
  Opportunity: [stage, pricedOpportunity],
  Product2: [renameProduct],
  PricebookEntry: [priceBookEntry],
  OpportunityLineItem: [priceLine],
  Order: [order],
  OrderItem: [orderItem],
  Task: [task],
  Event: [event],
  Case: [noCycle("ParentId"), caseStatus],
  Campaign: [noCycle("ParentId")],
  CampaignMember: [campaignMember],
  ContentVersion: [contentVersion],
  ContentDocumentLink: [documentLink],
};
