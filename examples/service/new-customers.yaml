# yaml-language-server: $schema=../../integration.schema.json
description: Web shop sign-ups that the ERP does not export yet

steps:
  customers:
    source: new-customers.csv
    object: Account
    key: Customer_No__c
    fields:
      Customer_No__c: Customer
      Name: Name
      BillingCity: City
