/** The files that the recorded release ran. */
export const FILES = {
  "partial.yaml": `steps:
  leads:
    source: leads.csv
    object: Lead
    key: Email
    fields: { Email: Mail, LastName: Last, Company: Company, Title: "VLOOKUP(Product2, Name, Ext__c, Product)" }`,
  "leads.csv": `Mail,Last,Company,Product
a@example.com,Quill,Acme,
b@example.com,Rook,Old name,P9
c@example.com,Voss,Holm,P9`,
  "half.yaml": `steps:
  accounts:
    source: accounts.csv
    object: Account
    key: AccountNumber
    batchSize: 2
    concurrency: 1
    fields: { AccountNumber: No, Name: Name, Main_Contact__c: "VLOOKUP(Contact, Id, Ext__c, Main)" }
  contacts:
    source: contacts.csv
    object: Contact
    key: Ext__c
    fields: { Ext__c: No, LastName: No, AccountId: "VLOOKUP(Account, Id, AccountNumber, Account)" }`,
  "accounts.csv": "No,Name,Main\nA1,One,C1\nA2,Two,\nA3,Three,C2\nA4,Four,\nA5,Early,\nA5,Five,\nA6,Six,C1",
  "contacts.csv": "No,Account\nC1,A1\nC2,A6",
  "export.yaml": `steps:
  products:
    source: { soql: SELECT Name FROM Product2, incremental: true }
    target: "products-{run}.json"
    fields: { name: Name }`,
};

export const NEWER_LEADS = "Mail,Last,Company,Product\nb@example.com,Rook,New name,";
export const PUSH = {
  integration: "partial",
  sources: { leads: { rows: [{ Mail: "d@example.com", Last: "Reed", Company: "Pushed" }] } },
};

/** What each object needs to be put back as it was. */
export const OBJECTS = {
  Product2: ["Name", "Ext__c", "SystemModstamp"],
  Lead: ["Email", "LastName", "Company"],
  Account: ["AccountNumber", "Name"],
};
