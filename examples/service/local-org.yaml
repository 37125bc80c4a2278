# What the stand-in org needs for this example. A real org needs the same custom fields.
objects:
  Account:
    fields:
      Customer_No__c: { type: string, length: 20, externalId: true, unique: true }
  Contact:
    fields:
      Contact_No__c: { type: string, length: 20, externalId: true, unique: true }
  Opportunity:
    fields:
      Order_No__c: { type: string, length: 20, externalId: true, unique: true }
    validationRules:
      - { when: "Amount < 0", message: Credit notes are not opportunities., field: Amount }
