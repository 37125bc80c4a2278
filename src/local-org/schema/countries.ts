import type { PicklistValue } from "./field.js";

const COUNTRY_CODES =
  "AR AT AU BE BR CA CH CL CN CZ DE DK ES FI FR GB GR HU IE IL IN IT JP KR LU MX NL NO NZ PL PT RO SE SG US UY ZA";

/** Codes repeat across countries (WA), and so do names (Florida). */
const STATES_BY_COUNTRY = {
  AU: `ACT Australian Capital Territory, NSW New South Wales, NT Northern Territory, QLD Queensland,
    SA South Australia, TAS Tasmania, VIC Victoria, WA Western Australia`,
  CA: `AB Alberta, BC British Columbia, MB Manitoba, NB New Brunswick, NL Newfoundland and Labrador, NS Nova Scotia,
    NT Northwest Territories, NU Nunavut, ON Ontario, PE Prince Edward Island, QC Quebec, SK Saskatchewan, YT Yukon`,
  IE: "CO Cork, D Dublin, G Galway, KY Kerry, LK Limerick, MO Mayo, WD Waterford",
  US: `AK Alaska, AL Alabama, AR Arkansas, AZ Arizona, CA California, CO Colorado, CT Connecticut,
    DC District of Columbia, DE Delaware, FL Florida, GA Georgia, HI Hawaii, IA Iowa, ID Idaho, IL Illinois, IN Indiana,
    KS Kansas, KY Kentucky, LA Louisiana, MA Massachusetts, MD Maryland, ME Maine, MI Michigan, MN Minnesota,
    MO Missouri, MS Mississippi, MT Montana, NC North Carolina, ND North Dakota, NE Nebraska, NH New Hampshire,
    NJ New Jersey, NM New Mexico, NV Nevada, NY New York, OH Ohio, OK Oklahoma, OR Oregon, PA Pennsylvania,
    RI Rhode Island, SC South Carolina, SD South Dakota, TN Tennessee, TX Texas, UT Utah, VA Virginia, VT Vermont,
    WA Washington, WI Wisconsin, WV West Virginia, WY Wyoming`,
  UY: "CA Canelones, FD Florida, MA Maldonado, MO Montevideo",
};

export function countries(): PicklistValue[] {
  const names = new Intl.DisplayNames("en", { type: "region" });
  return COUNTRY_CODES.split(" ").map((value) => ({ value, label: names.of(value)!, active: true }));
}

export function states(): PicklistValue[] {
  return Object.entries(STATES_BY_COUNTRY).flatMap(([country, list]) =>
    list.split(/,\s+/).map((entry) => {
      const [value = "", ...words] = entry.split(" ");
      return { value, label: words.join(" "), active: true, validFor: [country] };
    }),
  );
}
