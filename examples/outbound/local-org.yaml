objects:
  Account:
    fields:
      M1__c: { type: string, length: 20 }
      M2__c: { type: string, length: 20 }
      M3__c: { type: string, length: 20 }
      Number__c: { type: string, length: 20, externalId: true }
records:
  Account:
    - { Number__c: "41007", Name: Fennel Pumpen AG, BillingCity: Hamburg, AnnualRevenue: 8200000, M1__c: January, M2__c: February, M3__c: March }
    - { Number__c: "41212", Name: Northcape Marine, BillingCity: Tromsø, M1__c: June }
  Contact:
    - { LastName: Brandt, Account: { Number__c: "41007" } }
    - { LastName: Voss, Account: { Number__c: "41007" } }
