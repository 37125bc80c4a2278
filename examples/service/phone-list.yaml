# yaml-language-server: $schema=../../integration.schema.json
description: Switchboard numbers that the service desk drops in a folder
# An export that has lost its numbers is held, and empties nothing.
guard: { cleared: 2 }

steps:
  phones:
    source: { inbox: inbox/phones-*.csv }
    object: Account
    operation: update
    blanks: clear
    key: Customer_No__c
    fields:
      Customer_No__c: Customer
      Phone: Phone
