# What --local adds to the stand-in org. A real org needs the same custom fields.
objects:
  Account:
    fields:
      Ext_ID_Account__c: { type: string, length: 20, externalId: true, unique: true }
      ERP_DEBTOR_ID__c: { type: string, length: 20, externalId: true, unique: true }
      Credit_Limit__c: { type: currency, precision: 18, scale: 2 }
  Contact:
    fields:
      Ext_ID_Contact__c: { type: string, length: 20, externalId: true, unique: true }
  Opportunity:
    fields:
      Ext_ID_Opportunity__c: { type: string, length: 20, externalId: true, unique: true }
  OpportunityLineItem:
    fields:
      Ext_ID_Line__c: { type: string, length: 30, externalId: true, unique: true }
