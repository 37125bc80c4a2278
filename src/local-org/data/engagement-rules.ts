import { RecordError } from "../errors.js";
import type { Cell } from "../schema/field.js";
import type { Change } from "./change.js";
import { missingFields } from "./field-rules.js";
import { integrity } from "./price-rules.js";

const DAY = 86_400;
const MAX_EVENT_MINUTES = 14 * 24 * 60;

function secondsOf(date: Cell): number | null {
  return date === null ? null : Date.parse(date as string) / 1000;
}

/** Salesforce archives an activity some time after it is a year old. Here that happens as it is saved. */
function archiveIfOld(change: Change, endedAt: number | null): void {
  if (change.has("IsArchived") || endedAt === null) return;
  if (endedAt < change.store.now() - 365 * DAY) change.set("IsArchived", true);
}

function relateActivity(change: Change): void {
  const { store } = change;
  const objectOf = (handle: Cell): string =>
    handle === null ? "" : store.tableOf(handle as number).object.name;
  const what = change.get("WhatId");
  const who = change.get("WhoId");
  if (objectOf(who) === "Lead" && what !== null)
    throw integrity("WhatId", "cannot specify whatID with lead whoID");
  if (objectOf(what) === "Account") change.set("AccountId", what);
  else if (objectOf(what) === "Opportunity") change.set("AccountId", store.read(what, "AccountId"));
  else change.set("AccountId", objectOf(who) === "Contact" ? store.read(who, "AccountId") : null);
}

export function task(change: Change): void {
  relateActivity(change);
  change.set("IsHighPriority", change.get("Priority") === "High");
  change.set("IsClosed", change.get("Status") === "Completed");
  if (!change.get("IsClosed")) return;
  archiveIfOld(change, secondsOf(change.get("ActivityDate")) ?? (change.get("CreatedDate") as number));
}

/** An event's start has two names, and its end can be given as a time or a duration. They must agree. */
export function event(change: Change): void {
  relateActivity(change);
  const given = (name: string): number | null =>
    change.has(name) ? (change.get(name) as number | null) : null;
  const allDay = change.get("IsAllDayEvent") === true;
  const day = allDay && change.has("ActivityDate") ? secondsOf(change.get("ActivityDate")) : null;
  const start =
    given("StartDateTime") ??
    given("ActivityDateTime") ??
    day ??
    (change.get("StartDateTime") as number | null);
  if (start === null) throw missingFields([allDay ? "ActivityDate" : "ActivityDateTime"]);
  if ((given("ActivityDateTime") ?? start) !== start)
    throw integrity("ActivityDateTime", "must equal StartDateTime");

  // An all-day event ends on its last day, not after it.
  const lastDay = allDay ? DAY : 0;
  const end = given("EndDateTime");
  const duration = change.get("DurationInMinutes") ?? (allDay ? DAY / 60 : null);
  if (end === null && duration === null) throw missingFields(["DurationInMinutes"]);
  const minutes = end === null ? Number(duration) : Math.floor((end + lastDay - start) / 60);
  if (Number(given("DurationInMinutes") ?? minutes) !== minutes)
    throw integrity("DurationInMinutes", "must agree with StartDateTime and EndDateTime");
  if (minutes < 0 || minutes > MAX_EVENT_MINUTES)
    throw integrity("DurationInMinutes", "an event cannot end before it starts, or last longer than 14 days");

  change.set("StartDateTime", start);
  change.set("ActivityDateTime", allDay ? null : start);
  change.set("ActivityDate", new Date(start * 1000).toISOString().slice(0, 10));
  change.set("DurationInMinutes", String(minutes));
  change.set("EndDateTime", end ?? start + minutes * 60 - lastDay);
  archiveIfOld(change, change.get("EndDateTime") as number);
}

export function caseStatus(change: Change): void {
  const contact = change.get("ContactId");
  if (contact !== null && change.get("AccountId") === null && change.alters("ContactId"))
    change.set("AccountId", change.store.read(contact, "AccountId"));
  change.set("IsClosed", change.get("Status") === "Closed");
  if (change.alters("IsClosed") && !change.has("ClosedDate"))
    change.set("ClosedDate", change.get("IsClosed") ? change.store.now() : null);
}

export function campaignMember(change: Change): void {
  // A status that the campaign does not have is replaced by its default, with no error.
  const { picklistValues, default: fallback } = change.field("Status");
  if (!picklistValues.some(({ value }) => value === change.get("Status")))
    change.set("Status", fallback ?? "Sent");
  change.set("HasResponded", change.get("Status") === "Responded");
  if (!change.isNew) return;
  // Given both, Salesforce keeps the contact.
  if (change.get("ContactId") !== null) change.set("LeadId", null);
  const link = change.get("ContactId") === null ? "LeadId" : "ContactId";
  if (change.get(link) === null) throw missingFields(["ContactId", "LeadId"]);
  const memberships = change.store.where("CampaignMember", link, change.get(link));
  if (memberships.some((member) => change.store.read(member, "CampaignId") === change.get("CampaignId")))
    throw new RecordError("DUPLICATE_VALUE", "Already a campaign member.");
}
