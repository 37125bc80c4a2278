# yaml-language-server: $schema=../../integration.schema.json
# Five rows fail on purpose. Two of them belong to customer C-1007, which new-customers.yaml loads:
# run that, and then retry this run's failed rows.
description: Customers, contacts and orders from the nightly ERP export
timezone: Europe/Berlin
schedule: "0 2 * * *"

steps:
  customers:
    source: customers.csv
    object: Account
    key: Customer_No__c
    fields:
      Customer_No__c: Customer
      Name: Name
      BillingCity: City

  contacts:
    source: contacts.csv
    object: Contact
    key: Contact_No__c
    fields:
      Contact_No__c: Contact
      FirstName: First
      LastName: Last
      Email: Email
      AccountId: VLOOKUP(Account, Id, Customer_No__c, Customer)

  orders:
    source: orders.csv
    object: Opportunity
    key: Order_No__c
    fields:
      Order_No__c: Order
      Name: Title
      StageName: { value: Closed Won }
      CloseDate: Date
      Amount: Amount
      AccountId: VLOOKUP(Account, Id, Customer_No__c, Customer)
