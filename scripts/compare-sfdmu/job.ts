import type { Setup } from "../../src/local-org/index.js";

// One SFDMU job, and the org that it meets.

const key = { type: "string", length: 40, externalId: true, unique: true } as const;

export const ORG: Setup = {
  objects: {
    Account: { fields: { Ext__c: key } },
    Site__c: {
      fields: { Region__c: { type: "string" }, Holder__c: { type: "reference", referenceTo: "Account" } },
    },
    Opportunity: { fields: { Place__c: { type: "reference", referenceTo: "Site__c" } } },
  },
  records: {
    Account: [
      { Name: "Fennel (old name)", Ext__c: "A1", Phone: "030 1", Description: "Cleared by a blank" },
      { Name: "Not in the files", Ext__c: "A9" },
    ],
    Contact: [{ LastName: "Quill", Email: "quill@example.com", Title: "Clerk", Account: { Ext__c: "A9" } }],
    Campaign: [{ Name: "Spring" }, { Name: "Autumn" }],
    Product2: [
      { Name: "Nail", ProductCode: "P1", IsActive: true },
      { Name: "Retired", ProductCode: "P2", IsActive: false },
    ],
    Site__c: [{ Name: "Mill", Region__c: "North" }],
    Opportunity: [
      { Name: "Deleted first", StageName: "Prospecting", CloseDate: "2030-01-01" },
      { Name: "Won, and kept", StageName: "Closed Won", CloseDate: "2030-01-01" },
    ],
    Lead: [
      { LastName: "Reed", Company: "Test data" },
      { LastName: "Sedge", Company: "Real" },
    ],
  },
};

export const SETTINGS = {
  apiVersion: "62.0",
  promptOnMissingParentObjects: false,
  promptOnIssuesInCSVFiles: false,
  objects: [
    {
      query: "SELECT Id, Ext__c, Name, Phone, Description, Industry, AnnualRevenue, ParentId FROM Account",
      operation: "Upsert",
      externalId: "Ext__c",
      useCSVValuesMapping: true,
    },
    {
      query: "SELECT Id, LastName, Email, Title, Birthdate, AccountId, ReportsToId FROM Contact",
      operation: "Upsert",
      externalId: "Email",
    },
    { query: "SELECT Id, Name FROM Campaign", operation: "Readonly", externalId: "Name" },
    {
      query: "SELECT Id, Name, Region__c, Holder__c FROM Site__c",
      operation: "Upsert",
      externalId: "Name;Region__c",
    },
    {
      query:
        "SELECT Id, Name, StageName, CloseDate, Amount, AccountId, CampaignId, Place__c FROM Opportunity",
      operation: "Insert",
      deleteOldData: true,
      deleteQuery: "SELECT Id FROM Opportunity WHERE StageName != 'Closed Won'",
    },
    {
      query: "SELECT Id, ProductCode, Name, Description FROM Product2 WHERE IsActive = true",
      operation: "Update",
      externalId: "ProductCode",
    },
    { query: "SELECT Id FROM Lead WHERE Company = 'Test data'", operation: "Delete" },
  ],
};

/** As SFDMU exports them, with the source's Ids. A child stands above its parent, and one parent is nowhere. */
export const FILES = {
  "Account.csv": `Id,Ext__c,Name,Phone,Description,Industry,AnnualRevenue,ParentId,Parent.Ext__c
001000000000003AAA,A3,"Yarrow, Sons & ""Co""",#N/A,Grandchild,AGR,1250.5,001000000000002AAA,A2
001000000000001AAA,A1,Fennel,030 2,,Energy,,,
001000000000002AAA,A2,Müller GmbH,+49 30 3,Child,BNK,7,001000000000001AAA,A1
`,
  "Contact.csv": `Id,LastName,Email,Title,Birthdate,AccountId,Account.Ext__c,ReportsToId,ReportsTo.Email
003000000000001AAA,Quill,quill@example.com,Buyer,1990-03-04,001000000000001AAA,A1,003000000000002AAA,rush@example.com
003000000000002AAA,Rush,rush@example.com,Head,,001000000000002AAA,A2,,
003000000000003AAA,Teasel,teasel@example.com,,,001000000000008AAA,A8,003000000000001AAA,quill@example.com
`,
  "Campaign.csv": `Id,Name
701000000000001AAA,Spring
701000000000002AAA,Autumn
701000000000003AAA,Not in the org
`,
  "Site__c.csv": `Id,Name,Region__c,$$Name$Region__c,Holder__c,Holder__r.Ext__c
a00000000000001AAA,Mill,North,Mill;North,001000000000001AAA,A1
a00000000000002AAA,Mill,South,Mill;South,001000000000003AAA,A3
`,
  "Opportunity.csv": `Id,Name,StageName,CloseDate,Amount,AccountId,Account.Ext__c,CampaignId,Campaign.Name,Place__c,Place__r.$$Name$Region__c
006000000000001AAA,Pumps,Prospecting,2031-03-14,100.25,001000000000002AAA,A2,701000000000002AAA,Autumn,a00000000000002AAA,Mill;South
006000000000002AAA,Pumps,Qualification,2031-04-03,,001000000000003AAA,A3,701000000000003AAA,Not in the org,a00000000000001AAA,Mill;North
`,
  "Product2.csv": `Id,ProductCode,Name,Description
01t000000000001AAA,P1,Nail 5 cm,Updated
01t000000000002AAA,P2,Outside the WHERE,Not updated
01t000000000003AAA,P3,Not in the org,Not created
`,
  "ValueMapping.csv": `ObjectName,FieldName,RawValue,Value
Account,Industry,AGR,Agriculture
Account,Industry,BNK,Banking
`,
};
