objects:
  Account:
    fields:
      SAP_Customer__c: { type: string, length: 10, externalId: true, unique: true }
  Opportunity:
    fields:
      SAP_Order__c: { type: string, length: 10, externalId: true, unique: true }
  OpportunityLineItem:
    fields:
      SAP_Line__c: { type: string, length: 20, externalId: true, unique: true }
records:
  Account:
    - { Name: Fennel Pumpen AG, SAP_Customer__c: "41007" }
    - { Name: Northcape Marine, SAP_Customer__c: "41212" }
  Product2:
    - { Name: Rotary pump 40 mm, ProductCode: P-100, IsActive: true }
    - { Name: Hex bolt M8, ProductCode: P-510, IsActive: true }
  PricebookEntry:
    - { Product2: { Name: Rotary pump 40 mm }, Pricebook2: { Name: Standard Price Book }, UnitPrice: 1250, IsActive: true }
    - { Product2: { Name: Hex bolt M8 }, Pricebook2: { Name: Standard Price Book }, UnitPrice: 0.2, IsActive: true }
