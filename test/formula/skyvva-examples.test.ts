import { describe, expect, it } from "vitest";
import { compileFormula, toText, type Value } from "../../src/formula/index.js";
import { scopeOver } from "./hand-scope.js";
import { cases, outcome, shown } from "./outcome.js";

// The formulas of SKYVVA's reference, with its quotes and spacing, so that a pasted mapping runs.

const berlin = { timezone: "Europe/Berlin", now: Date.UTC(2010, 9, 20) };

describe("formulas without lookups", () => {
  const row = {
    Field1: "A",
    Field2: "B",
    DATE: "2018-08-05 09:51:40",
    VAT: "19",
    TURNOVER: "300",
    TEXT: "1234567890",
    KLIMK: "1.000.000,0",
    language__c: "German",
    DESCRIPTION: "one;two",
    XXXX: "2018-20-8",
    US_DATE: "01/05/2018",
  };

  it.each(cases`
    "Example" => "Example"
    Field1 & Field2 => "AB"
    Field1 &" "& Field2 => "A B"
    CONCAT(Field1,Field2) => "AB"
    IF(ISNULL(DATE) | LEN(DATE)<19,NOTHING(), SUBSTR(DATE,8,10) &”-“& SUBSTR(DATE,5,7) &”-“& SUBSTR(DATE,0,4)) => "05-08-2018"
    IF(ISNULL(NONE) | LEN(NONE)<19,NOTHING(), SUBSTR(NONE,8,10)) => NOTHING()
    CDATE(US_DATE, “m/d/y”) => 05.01.2018
    (VAT/100)*TURNOVER => 57
    LEFT(TEXT,5) => "12345"
    RIGHT(TEXT,5) => "67890"
    IF(CONTAINS(KLIMK,”.”), SUBSTITUTE(SUBSTITUTE(KLIMK, “.”, “”),”,”,”.”),KLIMK) => "1000000.0"
    IF(language__c = “German”, ‘D’, ‘E’) => "D"
    SUBSTR(“20120809”,6,8)&SUBSTR(“20120809”,4,6)&SUBSTR(“20120809”,0,4) => "09082012"
    REPLACE(DESCRIPTION, “;”, ” “) => "one two"
    LASTWORD(“Toto Tata Titi”) => "Titi"
    DATEADD(“10.10.2010”,30) => 09.11.2010
    DATEADD(“10.10.2010”, -30) => 10.09.2010
    DATEDIFF(“10.10.2010”,TODAY()) => 10
    DATEDIFF(“10.10.2011″,”31.10.2011”) => 21
    DATEDIFF("31-10-2011","20111010") => -21
    DAY(“20120809”) => 9
    CDATE(“12/31/2010”, “m/d/y”) => 31.12.2010
    CDATE(XXXX, “y-d-m”) => 20.08.2018
    CDATE(“2011-20-9”, “y-d-m”) => 20.09.2011
    CDATE(“31/12/2012”, “d/m/y”) => 31.12.2012
    CDATE(“12/31/2012”, “m/d/y”) => 31.12.2012
    CDATE(“31-12-2012”, “d-m-y”) => 31.12.2012
    CDATETIME(“12/31/2010 12:00:00”, “m/d/y”, true) => 31.12.2010 12:00:00
    DATE(“1292948797”, false) => 16.01.1970
    DATE(“1292948797”, true) => 15.01.1970
    VAT < > 19 => FALSE
    CASE("A", “1”,”B”, “2”,”C”, “3”, other) => ARGUMENT_COUNT
    CASE("A", “1”,”B”, “2”,”C”, “3”,”D”,”4″, NOTHING()) => ARGUMENT_COUNT
  `)("%s is %s", (formula, result) => expect(outcome(formula, row, berlin)).toBe(result));

  it.each([
    ['CASE (k, "1", true, NOTHING())', ["NOTHING()", "TRUE", "NOTHING()"]],
    ['CASE(k,"1","A","2","B","other")', ['"other"', '"A"', '"B"']],
    ['CASE(k,"1","A","2","B",NOTHING())', ["NOTHING()", '"A"', '"B"']],
  ])("%s maps 0, 1 and 2", (formula, results) => {
    expect(["0", "1", "2"].map((k) => outcome(formula, { k }))).toEqual(results);
  });

  it("ARRAY is a real list", () => {
    const month = compileFormula("ARRAY(a,b,c)").evaluate({ a: "January", b: "February", c: "March" });
    expect(JSON.stringify({ month })).toBe('{"month":["January","February","March"]}');
    expect(toText(month)).toBe("January;February;March");
  });
});

describe("formulas with lookups", () => {
  const org = {
    User: [{ Id: "user", Alias: "aq", Email: "ada@example.com" }],
    Account: [
      {
        Id: "account",
        Name: "Fennel",
        OwnerId: "user",
        Client_Nr__c: "512",
        Ext_ID_Account__c: "A1",
        ERP_DEBTOR_ID__c: "RES001",
      },
    ],
    Contact: [{ Id: "contact", Ext_ID_Contact__c: "K1" }],
    Lead: [{ Id: "lead", SAP_ID_REF__c: "4711" }],
    Pricebook2: [
      { Id: "trade", Name: "Trade" },
      { Id: "standard", Name: "Standard Price Book" },
    ],
    PricebookEntry: [{ Id: "entry", ProductCode: "P1", UnitPrice: "19.99" }],
  };
  const scope = scopeOver(org, {
    Source_Nr: "512",
    Source_Email: "ada@example.com",
    Alias_Sourcefile: "aq",
    Ext_ID_SourcefileA: "A1",
    Ext_ID_SourcefileK: "K1",
    Customer_Name: "Fennel",
    Product_Number: "P1",
    Quantity: "3",
    Discount: "10",
    PricebookName: "Trade",
    SALESFORCEID: "",
    erp_debtor_id: "RES001",
    E101STRUC_IDENTIFICATIONKEY: [
      { IDENTIFICATIONCATEGORY: "Z_XX", IDENTIFICATIONNUMBER: "1" },
      { IDENTIFICATIONCATEGORY: "Z_SF", IDENTIFICATIONNUMBER: "4711" },
    ],
  });

  it.each(cases`
    VLOOKUP (Account, ID, Client_Nr__c, Source_Nr) => "account"
    VLOOKUP (User, ID, email, Source_Email) => "user"
    IF(ISNULL(SALESFORCEID), VLOOKUP(Lead, Id, SAP_ID_REF__c, E101STRUC_IDENTIFICATIONKEY#IDENTIFICATIONCATEGORY:Z_SF#.IDENTIFICATIONNUMBER ) , SALESFORCEID) => "lead"
    VLOOKUP(User,Id,Alias,Alias_Sourcefile) => "user"
    VLOOKUP(Account,OwnerID,Ext_ID_Account__c,Ext_ID_SourcefileA) => "user"
    VLOOKUP(Account,ID,Ext_ID_Account__c, Ext_ID_SourcefileA) => "account"
    VLOOKUP(Contact,ContactID,Ext_ID_Contact__c,Ext_ID_SourcefileK) => "contact"
    Quantity*VLOOKUP(PricebookEntry, UnitPrice, ProductCode, Product_Number)/100*(100-Discount) => 53.973
    VLOOKUP(PricebookEntry, Id, ProductCode, Product_Number) => "entry"
    IF(VLOOKUP(Pricebook2, Name, Name, PricebookName)=”Standard Price Book”, VLOOKUP(Pricebook2, Id, Name, PricebookName), VLOOKUP(Pricebook2, Id, Name, “Standard Price Book”)) => "standard"
    VLOOKUP(Account,Id,Name,Customer_Name) => "account"
    APEXCLASS(“SkyvvaCustomFormula”) => "account"
    UPPER(PLUGIN("SkyvvaCustomFormula")) => "ACCOUNT"
    VLOOKUP("Account", 'Id', Name, "Fennel", "Client_Nr__c", 500 + 12) => "account"
    BLANKVALUE(VLOOKUP(Account, Id, Name, "Nobody"), "fallback") => "fallback"
    VLOOKUP(User, Alias, Id, VLOOKUP(Account, OwnerId, Name, Customer_Name)) => "aq"
  `)("%s is %s", (formula, result) => {
    expect(shown(() => compileFormula(formula).run(scope) as Value)).toBe(result);
  });
});
