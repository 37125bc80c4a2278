// prettier-ignore
import {
  address, checkbox, longText, lookup, money, owner, PERSON_NAME, phone, picklist, READ_ONLY, text,
  type ObjectSpec,
} from "./specs.js";

const SOURCES = ["Web", "Phone Inquiry", "Partner Referral", "Purchased List", "Other"];
const RATINGS = ["Hot", "Warm", "Cold"];
const SALUTATION = picklist("Salutation", ["Mr.", "Ms.", "Mrs.", "Dr.", "Prof."], 40);
const EMPLOYEES = { type: "int", digits: 8, label: "Employees" } as const;
// prettier-ignore
const INDUSTRIES = [
  "Agriculture", "Apparel", "Banking", "Biotechnology", "Chemicals", "Communications", "Construction", "Consulting",
  "Education", "Electronics", "Energy", "Engineering", "Entertainment", "Environmental", "Finance", "Food & Beverage",
  "Government", "Healthcare", "Hospitality", "Insurance", "Machinery", "Manufacturing", "Media", "Not For Profit",
  "Recreation", "Retail", "Shipping", "Technology", "Telecommunications", "Transportation", "Utilities", "Other",
];
// prettier-ignore
const ACCOUNT_TYPES = [
  "Prospect", "Customer - Direct", "Customer - Channel", "Channel Partner / Reseller", "Installation Partner",
  "Technology Partner", "Other",
];

/** Each stage with the probability that it sets. */
// prettier-ignore
export const STAGES = new Map(Object.entries({
  Prospecting: 10, Qualification: 10, "Needs Analysis": 20, "Value Proposition": 50, "Id. Decision Makers": 60,
  "Perception Analysis": 70, "Proposal/Price Quote": 75, "Negotiation/Review": 90, "Closed Won": 100, "Closed Lost": 0,
}));

const FIXED_PARENT = { updateable: false, required: true, cascadeDelete: true };

export const SALES_OBJECTS: Record<string, ObjectSpec> = {
  Account: {
    keyPrefix: "001",
    fields: {
      Name: { ...text(255, "Account Name"), required: true },
      Type: picklist("Account Type", ACCOUNT_TYPES, 40),
      ParentId: lookup("Account", "Parent Account ID", "ChildAccounts"),
      ...address("Billing"),
      ...address("Shipping"),
      Phone: phone("Account Phone"),
      Fax: phone("Account Fax"),
      AccountNumber: text(40),
      Website: { type: "url" },
      Sic: text(20, "SIC Code"),
      Industry: picklist("Industry", INDUSTRIES, 40),
      AnnualRevenue: money("Annual Revenue", 0),
      NumberOfEmployees: EMPLOYEES,
      Ownership: picklist("Ownership", ["Public", "Private", "Subsidiary", "Other"], 40),
      TickerSymbol: text(20),
      Description: longText("Account Description"),
      Rating: picklist("Account Rating", RATINGS, 40),
      Site: text(80, "Account Site"),
      AccountSource: picklist("Account Source", SOURCES, 40),
      OwnerId: owner(["User"]),
    },
  },
  Contact: {
    keyPrefix: "003",
    fields: {
      AccountId: { ...lookup("Account", "Account ID", "Contacts"), cascadeDelete: true },
      ...PERSON_NAME,
      Salutation: SALUTATION,
      ...address("Other"),
      ...address("Mailing"),
      Phone: phone("Business Phone"),
      Fax: phone("Business Fax"),
      MobilePhone: phone(),
      HomePhone: phone(),
      OtherPhone: phone(),
      AssistantPhone: phone("Asst. Phone"),
      ReportsToId: lookup("Contact"),
      Email: { type: "email", idLookup: true },
      Title: text(128),
      Department: text(80),
      AssistantName: text(40, "Assistant's Name"),
      LeadSource: picklist("Lead Source", SOURCES),
      Birthdate: { type: "date" },
      Description: longText("Contact Description"),
      HasOptedOutOfEmail: checkbox("Email Opt Out"),
      DoNotCall: checkbox("Do Not Call"),
      OwnerId: owner(["User"]),
    },
  },
  Lead: {
    keyPrefix: "00Q",
    fields: {
      ...PERSON_NAME,
      Salutation: SALUTATION,
      Title: text(128),
      Company: { ...text(255), required: true },
      ...address(""),
      Phone: phone(),
      MobilePhone: phone(),
      Fax: phone(),
      Email: { type: "email", idLookup: true },
      Website: { type: "url" },
      Description: longText("Description"),
      LeadSource: picklist("Lead Source", SOURCES),
      Status: {
        ...picklist("Status", [
          "Open - Not Contacted",
          "Working - Contacted",
          "Closed - Converted",
          "Closed - Not Converted",
        ]),
        required: true,
        default: "Open - Not Contacted",
      },
      Industry: picklist("Industry", INDUSTRIES),
      Rating: picklist("Rating", RATINGS),
      AnnualRevenue: money("Annual Revenue", 0),
      NumberOfEmployees: EMPLOYEES,
      HasOptedOutOfEmail: checkbox("Email Opt Out"),
      DoNotCall: checkbox("Do Not Call"),
      IsConverted: { ...checkbox("Converted"), updateable: false },
      IsUnreadByOwner: checkbox("Unread By Owner"),
      OwnerId: owner(["Group", "User"]),
    },
  },
  Opportunity: {
    keyPrefix: "006",
    fields: {
      AccountId: { ...lookup("Account", "Account ID", "Opportunities"), cascadeDelete: true },
      IsPrivate: checkbox("Private"),
      Name: { ...text(120), required: true, idLookup: true },
      Description: longText("Description"),
      StageName: { ...picklist("Stage", [...STAGES.keys()]), required: true },
      Amount: money("Amount"),
      Probability: { type: "percent", precision: 3, label: "Probability (%)", defaulted: true },
      TotalOpportunityQuantity: { type: "double", label: "Quantity" },
      CloseDate: { type: "date", required: true },
      Type: picklist("Opportunity Type", [
        "Existing Customer - Upgrade",
        "Existing Customer - Replacement",
        "Existing Customer - Downgrade",
        "New Customer",
      ]),
      NextStep: text(255),
      LeadSource: picklist("Lead Source", SOURCES),
      IsClosed: { ...checkbox("Closed"), ...READ_ONLY },
      IsWon: { ...checkbox("Won"), ...READ_ONLY },
      HasOpportunityLineItem: { ...checkbox("Has Line Item"), ...READ_ONLY },
      Pricebook2Id: {
        ...lookup("Pricebook2", "Price Book ID", "Opportunities"),
        defaulted: true,
        restrictedDelete: true,
      },
      ContactId: { ...lookup("Contact"), updateable: false, noRelationship: true },
      OwnerId: owner(["User"]),
    },
  },
  Product2: {
    keyPrefix: "01t",
    label: "Product",
    fields: {
      Name: { ...text(255, "Product Name"), required: true, idLookup: true },
      ProductCode: text(255),
      Description: { type: "textarea", length: 4000, label: "Product Description", filterable: true },
      IsActive: checkbox("Active"),
      Family: picklist("Product Family", ["None"]),
      ExternalId: text(255),
      DisplayUrl: { type: "url", length: 1000, label: "Display URL" },
      QuantityUnitOfMeasure: picklist("Quantity Unit Of Measure", ["Each"]),
      StockKeepingUnit: text(180, "Product SKU"),
    },
  },
  Pricebook2: {
    keyPrefix: "01s",
    label: "Price Book",
    fields: {
      Name: { ...text(255, "Price Book Name"), required: true, idLookup: true },
      Description: text(255),
      IsActive: checkbox("Active"),
      IsStandard: { ...checkbox("Is Standard Price Book"), ...READ_ONLY },
    },
  },
  PricebookEntry: {
    keyPrefix: "01u",
    label: "Price Book Entry",
    fields: {
      Name: { ...text(255, "Product Name"), ...READ_ONLY },
      Pricebook2Id: { ...lookup("Pricebook2", "Price Book ID", "PricebookEntries"), ...FIXED_PARENT },
      Product2Id: { ...lookup("Product2", "Product ID", "PricebookEntries"), ...FIXED_PARENT },
      UnitPrice: { ...money("List Price"), required: true },
      IsActive: checkbox("Active"),
      UseStandardPrice: checkbox("Use Standard Price"),
      ProductCode: { ...text(255), ...READ_ONLY },
    },
  },
  OpportunityLineItem: {
    keyPrefix: "00k",
    label: "Opportunity Product",
    fields: {
      OpportunityId: { ...lookup("Opportunity", "Opportunity ID", "OpportunityLineItems"), ...FIXED_PARENT },
      SortOrder: { type: "int" },
      PricebookEntryId: {
        ...lookup("PricebookEntry", "Price Book Entry ID", "OpportunityLineItems"),
        updateable: false,
        restrictedDelete: true,
      },
      Product2Id: { ...lookup("Product2", "Product ID"), updateable: false, restrictedDelete: true },
      ProductCode: { ...text(255), ...READ_ONLY },
      Name: { ...text(376, "Opportunity Product Name"), ...READ_ONLY },
      Quantity: { type: "double", precision: 12, scale: 2, required: true },
      Discount: { type: "percent", precision: 5, scale: 2 },
      Subtotal: { ...money("Subtotal"), ...READ_ONLY },
      TotalPrice: { ...money("Total Price"), defaulted: true },
      UnitPrice: { ...money("Sales Price"), defaulted: true },
      ListPrice: { ...money("List Price"), ...READ_ONLY },
      ServiceDate: { type: "date", label: "Date" },
      Description: text(255, "Line Description"),
    },
  },
};
