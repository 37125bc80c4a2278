import type { LocalOrg, Setup } from "../../src/local-org/index.js";
import { type Random, shuffle } from "../../src/local-org/random.js";

const PARCELS = 4;

/** Their key is not unique in the org, so a document that was sent twice would show. */
export const WRITTEN_AS_DOCUMENTS = {
  shipments: { object: "Shipment__c", key: "No__c", fields: ["Parcels__c"] },
  parcels: { object: "Parcel__c", key: "No__c", fields: ["Weight__c", "Shipment__c"] },
};

export const documentSteps = (batchSize: number): string => `
  shipments:
    { source: shipments.csv, object: Shipment__c, key: No__c, batchSize: ${batchSize}, fields: {
      No__c: Shipment, Parcels__c: Parcels } }
  parcels:
    { source: parcels.csv, object: Parcel__c, key: No__c, partOf: shipments, fields: {
      No__c: Parcel, Weight__c: Weight, Shipment__c: "VLOOKUP(Shipment__c, Id, No__c, Shipment)" },
      missing: { action: delete, within: Shipment__c, of: shipments } }
`;

export interface Documents extends Required<Pick<Setup, "objects" | "records">> {
  files: Record<string, string>;
  rows: Record<string, number>;
  lost: Record<string, number>;
}

/**
 * Shipments of four parcels. One in seven has a parcel that the org refuses, and one in twenty a parcel that cannot
 * be read. One in five is in the org already, with one parcel that the source has lost, whose key
 * starts with `lost`.
 */
export function makeDocuments(rows: number, lost: string, random: Random): Documents {
  const numbers = Array.from({ length: Math.ceil(rows / (1 + PARCELS)) }, (_, n) => n);
  const isSound = (n: number): boolean => n % 7 !== 3 && n % 20 !== 1;
  const badWeight = (n: number): string => (n % 7 === 3 ? "-1" : "heavy");
  const parcels = numbers.flatMap((n) =>
    Array.from(
      { length: PARCELS },
      (_, at) => `P${n}-${at},S${n},${at === 2 && !isSound(n) ? badWeight(n) : at}`,
    ),
  );
  const existing = numbers.filter((n) => n % 5 === 0);
  const No__c = { type: "string", length: 20, externalId: true } as const;
  return {
    files: {
      "shipments.csv": ["Shipment,Parcels", ...numbers.map((n) => `S${n},${PARCELS}`)].join("\n"),
      "parcels.csv": ["Parcel,Shipment,Weight", ...shuffle(parcels, random)].join("\n"),
    },
    objects: {
      Shipment__c: { fields: { No__c, Parcels__c: { type: "int" } } },
      Parcel__c: {
        fields: {
          No__c,
          Weight__c: { type: "int" },
          Shipment__c: { type: "reference", referenceTo: "Shipment__c", masterDetail: true },
        },
        validationRules: [{ when: "Weight__c < 0", message: "It cannot be negative", field: "Weight__c" }],
      },
    },
    records: {
      Shipment__c: existing.map((n) => ({ No__c: `S${n}`, Parcels__c: 2 })),
      Parcel__c: existing.flatMap((n) =>
        [`P${n}-0`, `${lost}${n}`].map((key) => ({
          No__c: key,
          Weight__c: 9,
          Shipment__r: { No__c: `S${n}` },
        })),
      ),
    },
    rows: { shipments: numbers.length, parcels: parcels.length },
    lost: { parcels: existing.length },
  };
}

/** The shipments that have more or fewer parcels than they say. There is none at any moment of a load. */
export function partialDocuments(org: LocalOrg): string[] {
  const counts = new Map<unknown, number>();
  for (const { Shipment__c } of org.records("Parcel__c", { fields: ["Shipment__c"] }))
    counts.set(Shipment__c, (counts.get(Shipment__c) ?? 0) + 1);
  return org
    .records("Shipment__c", { fields: ["Id", "No__c", "Parcels__c"] })
    .filter(({ Id, Parcels__c }) => counts.get(Id) !== Number(Parcels__c))
    .map(({ Id, No__c }) => `shipment ${String(No__c)} is not whole: it has ${counts.get(Id) ?? 0} parcels`);
}
