objects:
  Account:
    fields:
      ERP_Number__c: { type: string, length: 20, externalId: true, unique: true }
      Credit_Limit__c: { type: currency, precision: 18, scale: 2 }
  Contact:
    fields:
      ERP_Number__c: { type: string, length: 20, externalId: true, unique: true }
