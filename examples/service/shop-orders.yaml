# yaml-language-server: $schema=../../integration.schema.json
description: Orders that the web shop pushes as they come in

steps:
  orders:
    object: Opportunity
    key: Order_No__c
    fields:
      Order_No__c: Order
      Name: Title
      StageName: { value: Closed Won }
      CloseDate: Date
      Amount: Amount
      AccountId: VLOOKUP(Account, Id, Customer_No__c, Customer)
