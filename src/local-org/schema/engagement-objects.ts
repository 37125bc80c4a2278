// prettier-ignore
import {
  ARCHIVED, checkbox, choice, derived, FIXED_PARENT, longText, lookup, money, owner, phone, picklist, text,
  type FieldSpecs, type ObjectSpec,
} from "./specs.js";

const SUBJECTS = ["Call", "Email", "Meeting", "Send Letter", "Send Quote", "Other"];
const RELATED_TO = ["Account", "Campaign", "Case", "Opportunity", "Order", "Product2"];

function activity(childRelationship: string): FieldSpecs {
  return {
    WhoId: { ...lookup(["Contact", "Lead"], "Name ID", childRelationship), cascadeDelete: true },
    WhatId: { ...lookup(RELATED_TO, "Related To ID", childRelationship), cascadeDelete: true },
    AccountId: derived(lookup("Account")),
    Subject: { type: "combobox", values: SUBJECTS },
    ActivityDate: { type: "date", label: "Due Date Only" },
    Description: longText("Description"),
    OwnerId: owner(["User"]),
    IsReminderSet: checkbox("Reminder Set"),
    ReminderDateTime: { type: "datetime" },
    ...ARCHIVED,
  };
}

/** What is done with customers: activities, cases and campaigns. */
export const ENGAGEMENT_OBJECTS: Record<string, ObjectSpec> = {
  Task: {
    keyPrefix: "00T",
    fields: {
      ...activity("Tasks"),
      Status: {
        ...choice("Status", [
          "Not Started",
          "In Progress",
          "Completed",
          "Waiting on someone else",
          "Deferred",
        ]),
        default: "Not Started",
      },
      Priority: { ...choice("Priority", ["High", "Normal", "Low"]), default: "Normal" },
      IsClosed: derived(checkbox("Closed")),
      IsHighPriority: derived(checkbox("High Priority")),
      CallDurationInSeconds: { type: "int", digits: 8, label: "Call Duration" },
      CallType: { ...picklist("Call Type", ["Internal", "Inbound", "Outbound"], 40), restricted: true },
      CallDisposition: text(255, "Call Result"),
    },
  },
  Event: {
    keyPrefix: "00U",
    fields: {
      ...activity("Events"),
      Location: text(255),
      IsAllDayEvent: checkbox("All-Day Event"),
      ActivityDateTime: { type: "datetime", label: "Due Date Time" },
      DurationInMinutes: { type: "int", digits: 8, label: "Duration" },
      StartDateTime: { type: "datetime" },
      EndDateTime: { type: "datetime" },
      IsPrivate: checkbox("Private"),
      ShowAs: {
        ...picklist("Show Time As", ["Busy", "OutOfOffice", "Free"], 40),
        restricted: true,
        default: "Busy",
      },
    },
  },
  Case: {
    keyPrefix: "500",
    fields: {
      CaseNumber: { ...text(30), autoNumber: "{00000000}", idLookup: true },
      ContactId: { ...lookup("Contact", "Contact ID", "Cases"), restrictedDelete: true },
      AccountId: { ...lookup("Account", "Account ID", "Cases"), restrictedDelete: true },
      ParentId: lookup("Case", "Parent Case ID", "Cases"),
      SuppliedName: text(80, "Name"),
      SuppliedEmail: { type: "email", label: "Email Address" },
      SuppliedPhone: phone("Phone"),
      SuppliedCompany: text(80, "Company"),
      Type: picklist("Case Type", ["Mechanical", "Electrical", "Electronic", "Structural", "Other"], 40),
      Status: { ...picklist("Status", ["New", "Working", "Escalated", "Closed"], 40), default: "New" },
      Reason: picklist("Case Reason", ["Installation", "Performance", "Breakdown", "Feedback", "Other"], 40),
      Origin: picklist("Case Origin", ["Phone", "Email", "Web"], 40),
      Subject: text(255),
      Priority: { ...picklist("Priority", ["High", "Medium", "Low"], 40), default: "Medium" },
      Description: longText("Description"),
      IsClosed: derived(checkbox("Closed")),
      ClosedDate: derived({ type: "datetime" }),
      IsEscalated: checkbox("Escalated"),
      OwnerId: owner(["Group", "User"]),
    },
  },
  Campaign: {
    keyPrefix: "701",
    fields: {
      Name: { ...text(80), required: true, idLookup: true },
      ParentId: lookup("Campaign", "Parent Campaign ID", "ChildCampaigns"),
      Type: {
        ...picklist("Type", ["Conference", "Webinar", "Trade Show", "Email", "Other"], 40),
        default: "Conference",
      },
      Status: {
        ...picklist("Status", ["Planned", "In Progress", "Completed", "Aborted"], 40),
        default: "Planned",
      },
      StartDate: { type: "date" },
      EndDate: { type: "date" },
      ExpectedRevenue: money("Expected Revenue in Campaign", 0),
      BudgetedCost: money("Budgeted Cost in Campaign", 0),
      ActualCost: money("Actual Cost in Campaign", 0),
      IsActive: checkbox("Active"),
      Description: longText("Description"),
      OwnerId: owner(["User"]),
    },
  },
  CampaignMember: {
    keyPrefix: "00v",
    undeletable: false,
    fields: {
      CampaignId: { ...lookup("Campaign", "Campaign ID", "CampaignMembers"), ...FIXED_PARENT },
      LeadId: { ...lookup("Lead", "Lead ID", "CampaignMembers"), ...FIXED_PARENT, required: false },
      ContactId: { ...lookup("Contact", "Contact ID", "CampaignMembers"), ...FIXED_PARENT, required: false },
      Status: { ...picklist("Status", ["Sent", "Responded"], 40), default: "Sent" },
      HasResponded: derived(checkbox("Responded")),
    },
  },
};
